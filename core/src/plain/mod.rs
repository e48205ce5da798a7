//! Objects whose spec is a plain sequential type, and whose methods are pairs of closures.

mod answer;
mod args;
mod spec;

use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;

use linpoint_spec::Value;

pub use answer::Answer;
pub use args::{Args, Fresh, Me};

use crate::{Method, Object, Setup, Subject};
use spec::{Op, Plain, Step};

type Invoke<I> = Box<dyn Fn(&I, &Op) -> Value + Send + Sync>;

/// An implementation and its sequential twin, which still need their methods. See
/// [`Subject::with_spec`].
#[must_use = "end with `.build()`, then `.assert()`"]
pub struct SubjectBuilder<I, S> {
    new: Box<dyn Fn() -> I + Send + Sync>,
    new_spec: Box<dyn Fn() -> S + Send + Sync>,
    methods: Vec<Method>,
    invokes: Vec<Invoke<I>>,
    steps: Vec<(&'static str, Step<S>)>,
    is_partial: bool,
    guard: MustBeBuilt,
}

impl Subject {
    /// An object that must behave like a plain sequential type, such as `VecDeque` or `BTreeMap`.
    /// `new` builds the implementation, and `new_spec` its sequential twin in the same state.
    ///
    /// ```
    /// # use linpoint_core as linpoint;
    /// use std::collections::BTreeSet;
    ///
    /// use linpoint::Subject;
    /// use linpoint::sync::atomic::{AtomicU8, Ordering::SeqCst};
    ///
    /// Subject::with_spec(|| AtomicU8::new(0), BTreeSet::new)
    ///     .method(
    ///         "insert",
    ///         0..3,
    ///         |bits, key: u8| bits.fetch_or(1 << key, SeqCst) & 1 << key == 0,
    ///         |set, key| set.insert(key),
    ///     )
    ///     .method("clear", (), |bits, ()| bits.store(0, SeqCst), |set, ()| set.clear())
    ///     .build()
    ///     .assert();
    /// ```
    pub fn with_spec<I, S>(
        new: impl Fn() -> I + Send + Sync + 'static,
        new_spec: impl Fn() -> S + Send + Sync + 'static,
    ) -> SubjectBuilder<I, S>
    where
        I: Send + Sync + 'static,
        S: Clone + Debug + Eq + Hash + Send + Sync + 'static,
    {
        SubjectBuilder {
            new: Box::new(new),
            new_spec: Box::new(new_spec),
            methods: Vec::new(),
            invokes: Vec::new(),
            steps: Vec::new(),
            is_partial: false,
            guard: MustBeBuilt(std::any::type_name::<I>()),
        }
    }
}

// The bounds on `S` stand on `with_spec` and `build` alone, so that a type which lacks one gets a
// plain error there, and none about missing methods.
impl<I: 'static, S: 'static> SubjectBuilder<I, S> {
    /// Adds a method. `args` says where its arguments come from. `call` calls the implementation,
    /// and `spec` does the same to the twin. Replay tokens count methods, so add new ones last.
    ///
    /// # Panics
    ///
    /// If the name is taken, on a fourth argument, or on one with no values or more than 256.
    #[track_caller]
    pub fn method<A, R: Answer>(
        self,
        name: &'static str,
        args: impl Args<A>,
        call: impl Fn(&I, A) -> R + Send + Sync + 'static,
        spec: impl Fn(&mut S, A) -> R + Send + Sync + 'static,
    ) -> Self {
        self.add(name, args, call, move |state, args| Some(spec(state, args)))
    }

    /// Adds a method that may wait, as [`Self::method`] does. `spec` answers `None` while the call
    /// must wait, and such waiting breaks no progress guarantee.
    #[track_caller]
    pub fn waiting_method<A, R: Answer>(
        mut self,
        name: &'static str,
        args: impl Args<A>,
        call: impl Fn(&I, A) -> R + Send + Sync + 'static,
        spec: impl Fn(&mut S, A) -> Option<R> + Send + Sync + 'static,
    ) -> Self {
        self.is_partial = true;
        self.add(name, args, call, spec)
    }

    #[track_caller]
    fn add<A, R: Answer>(
        mut self,
        name: &'static str,
        args: impl Args<A>,
        call: impl Fn(&I, A) -> R + Send + Sync + 'static,
        spec: impl Fn(&mut S, A) -> Option<R> + Send + Sync + 'static,
    ) -> Self {
        let is_new = self.methods.iter().all(|method| method.name != name);
        assert!(is_new, "there are two methods named {name:?}");
        self.methods.push(args.describe(Method::new(name)));
        let args = Arc::new(args);
        let decode = move |op: &Op| {
            let typed = args.take(op.thread, &mut op.call.args().iter());
            typed.expect("a scenario's arguments come from the method's own values")
        };
        let decode_again = decode.clone();
        let invoke = move |object: &I, op: &Op| call(object, decode(op)).answer();
        let step = move |state: &mut S, op: &Op| Some(spec(state, decode_again(op))?.answer());
        self.invokes.push(Box::new(invoke));
        self.steps.push((name, Box::new(step)));
        self
    }

    /// The subject, ready for its claims and roles.
    ///
    /// # Panics
    ///
    /// If there is no method.
    #[track_caller]
    pub fn build(self) -> Subject
    where
        I: Send + Sync,
        S: Clone + Debug + Eq + Hash + Send + Sync,
    {
        std::mem::forget(self.guard);
        assert!(!self.methods.is_empty(), "a subject needs a `.method(..)`");
        let (new, new_spec) = (self.new, self.new_spec);
        let (steps, invokes) = (Arc::<[_]>::from(self.steps), Arc::new(self.invokes));
        let object = Object::new(move |_: &Setup| Plain::new(new_spec(), Arc::clone(&steps)));
        let mut object = self.methods.into_iter().fold(object, Object::method);
        if self.is_partial {
            object = object.partial();
        }
        Subject::new(
            object,
            move |_| new(),
            move |object, _, op: &Op| invokes[op.method](object, op),
        )
    }
}

/// Keeps a test from passing because it forgot the last calls.
struct MustBeBuilt(&'static str);

impl Drop for MustBeBuilt {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            panic!("{} was never checked: end with `.build().assert()`", self.0);
        }
    }
}
