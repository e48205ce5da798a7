//! An object as the search sees it: which calls a scenario may make, and which spec judges them.

pub(crate) mod item;
mod method;

use std::ops::RangeInclusive;
use std::sync::Arc;

use linpoint_spec::{History, Property, Roles, Spec};

pub use method::{Arg, Method};
pub(crate) use method::{Dropping, MAX_ARGS, Polling};

/// What an object is built for, in one scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Setup {
    /// The number of threads. They are numbered from 0.
    pub threads: usize,
    /// One of the object's [sizes](Object::sizes): a capacity, a width or a limit.
    pub size: usize,
}

/// Says what is wrong with a history, in a few words that can follow a colon.
pub(crate) type Rule = Arc<dyn Fn(&Setup, &History) -> Option<String> + Send + Sync>;

/// How a safety property is judged.
#[derive(Clone)]
pub(crate) enum Condition {
    /// By searching for an order of the calls that the spec allows.
    Consistency,
    /// By asking the spec whether the threads that hold at one moment may hold together.
    Exclusion,
    Rule(Rule),
}

/// How much of a program the calls are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Extent {
    /// They are some of the calls on one object.
    Object,
    /// The one call is a closure, and every thread that it spawns must end too.
    AllThreads,
    /// The one call is a closure, and the program ends with it.
    MainThread,
}

/// What an object cannot tell apart, since its constructor and its methods are never told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Likeness {
    None,
    /// It is never told which thread calls, and its spec only passes fresh items on.
    ThreadsAndItems,
}

/// The part of an [`Object`] that does not depend on the spec's type.
#[derive(Clone)]
pub(crate) struct Interface {
    pub extent: Extent,
    pub likeness: Likeness,
    pub methods: Vec<Method>,
    pub sizes: RangeInclusive<usize>,
    pub conditions: Vec<(Property, Condition)>,
    /// A subject that claims none must meet so many of the first conditions, and every rule.
    pub owed_conditions: usize,
    pub is_partial: bool,
    pub is_one_shot: bool,
    /// Whether all threads must agree on one order of all calls, even on weak memory.
    pub is_totally_ordered: bool,
    pub halted_holders: fn(&Setup) -> usize,
}

impl Interface {
    pub fn is_closure(&self) -> bool {
        self.extent != Extent::Object
    }

    pub fn set_sizes(&mut self, sizes: RangeInclusive<usize>) {
        assert!(
            !sizes.is_empty() && *sizes.end() <= u8::MAX.into(),
            "sizes must be a range within 0..=255, not {sizes:?}"
        );
        self.sizes = sizes;
    }

    /// Whether threads hold the object between calls, as they do a lock.
    pub fn is_held(&self) -> bool {
        self.methods.iter().any(|method| method.release.is_some())
    }

    /// The most calls that a thread makes, if the object or the roles set a limit.
    pub fn call_limit(&self, roles: &Roles) -> Option<usize> {
        self.is_one_shot.then_some(1).or(roles.call_limit())
    }

    /// How the property is judged, if it is one of the object's conditions.
    pub fn condition(&self, property: Property) -> Option<&Condition> {
        let mut conditions = self.conditions.iter();
        conditions
            .find(|(known, _)| *known == property)
            .map(|(_, condition)| condition)
    }

    /// The method that a call of this name is, or follows from.
    pub fn method(&self, name: &str) -> Option<&Method> {
        (self.methods.iter()).find(|method| method.names().any(|own| own == name))
    }

    /// The methods whose futures may be dropped.
    pub fn cancellable(&self) -> impl Iterator<Item = &'static str> {
        let methods = self.methods.iter();
        methods.filter(|it| it.may_be_cancelled()).map(|it| it.name)
    }

    /// Whether some calls may answer otherwise than the spec says, or not at all.
    pub fn is_lenient(&self) -> bool {
        let is_lenient = |it: &Method| {
            it.may_be_cancelled() || it.refusal.is_some() || it.early_answer.is_some()
        };
        self.methods.iter().any(is_lenient)
    }

    /// The name of every method, releasing ones included.
    pub fn method_names(&self) -> Vec<&'static str> {
        let mut names = Vec::new();
        for method in &self.methods {
            for name in method.names() {
                if !names.contains(&name) {
                    names.push(name);
                }
            }
        }
        names
    }
}

/// A kind of object: its methods and its spec. Give one to [`Subject::new`](crate::Subject::new)
/// to check something that is not a built-in kind.
#[must_use]
pub struct Object<S> {
    pub(crate) spec: Arc<dyn Fn(&Setup) -> S + Send + Sync>,
    pub(crate) interface: Interface,
}

impl<S: Spec> Object<S> {
    /// An object that starts in the state that `spec` makes. It can be judged linearizable,
    /// sequentially consistent and quiescently consistent.
    pub fn new(spec: impl Fn(&Setup) -> S + Send + Sync + 'static) -> Self {
        let interface = Interface {
            extent: Extent::Object,
            likeness: Likeness::None,
            methods: Vec::new(),
            sizes: 0..=0,
            conditions: Vec::new(),
            owed_conditions: 1,
            is_partial: false,
            is_one_shot: false,
            is_totally_ordered: false,
            halted_holders: |_| 0,
        };
        let spec = Arc::new(spec);
        Self { spec, interface }.judged_as([
            Property::Linearizable,
            Property::SequentiallyConsistent,
            Property::QuiescentlyConsistent,
        ])
    }

    /// Says that no call is told its thread, and that items are only passed on.
    pub(crate) fn anonymous(mut self) -> Self {
        self.interface.likeness = Likeness::ThreadsAndItems;
        self
    }

    /// Adds a method. Replay tokens count methods, so add new ones last.
    pub fn method(mut self, method: Method) -> Self {
        self.interface.methods.push(method);
        self
    }

    /// The values that [`Setup::size`] takes.
    ///
    /// # Panics
    ///
    /// If the range is empty or goes past 255.
    pub fn sizes(mut self, sizes: RangeInclusive<usize>) -> Self {
        self.interface.set_sizes(sizes);
        self
    }

    /// Replaces the safety properties by which the object can be judged: consistency conditions,
    /// or for an object that threads hold, `MutualExclusion` or `LExclusion`.
    pub fn judged_as(mut self, properties: impl IntoIterator<Item = Property>) -> Self {
        let condition = |property| match property {
            Property::MutualExclusion | Property::LExclusion => (property, Condition::Exclusion),
            _ => (property, Condition::Consistency),
        };
        self.interface.conditions = properties.into_iter().map(condition).collect();
        self
    }

    /// Adds the property `Property::Condition(name)`. `rule` says what is wrong with a history, or
    /// answers `None`. The history may have pending calls.
    pub fn condition(
        mut self,
        name: &'static str,
        rule: impl Fn(&Setup, &History) -> Option<String> + Send + Sync + 'static,
    ) -> Self {
        let condition = (Property::Condition(name), Condition::Rule(Arc::new(rule)));
        self.interface.conditions.push(condition);
        self
    }

    /// The spec may tell a call to wait, and such waiting breaks no progress guarantee.
    pub fn partial(mut self) -> Self {
        self.interface.is_partial = true;
        self
    }

    /// Each thread makes at most one call.
    pub fn one_shot(mut self) -> Self {
        self.interface.is_one_shot = true;
        self
    }

    /// How many threads may halt while they hold the object, with the others still owed progress.
    pub fn tolerates_halted_holders(mut self, count: fn(&Setup) -> usize) -> Self {
        self.interface.halted_holders = count;
        self
    }
}
