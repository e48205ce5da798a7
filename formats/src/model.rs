//! The kinds of object, and what their methods are called in files.

use std::fmt;

use crate::error::{Fault, Parsed, quote};

/// A kind of object. It decides which methods a file may call, and what their values mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Model {
    /// `read()`, `write(v)` and `cas(old, new)`.
    Register,
    /// `txn([[read k] [write k v]])`, which answers the values that it read.
    MultiRegister,
    /// `get(k)`, `put(k, v)`, `append(k, v)`, `delete(k)` and `cas(k, old, new)`.
    Kv,
    /// `enq(v)`, `deq()` and `drain()`.
    Queue,
    /// `push(v)` and `pop()`.
    Stack,
    /// `add(v)`, `remove(v)`, `contains(v)` and `read()`.
    Set,
    /// `add(n)`, `increment()` and `read()`.
    Counter,
    /// `lock()` and `unlock()`.
    Mutex,
    /// `txn([[read k] [append k v]])`, which answers the lists that it read.
    ListAppend,
    /// The requests of etcd, which only its own records and exported files can hold.
    Etcd,
}

/// What a method takes and answers, apart from the key of [`Model::Kv`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// Takes nothing, and answers a value.
    Query,
    /// Takes nothing, and answers nothing.
    Signal,
    /// Takes a value, and answers nothing, or `full`.
    Update,
    /// Takes nothing, and answers nothing that counts.
    Clear,
    /// Takes nothing, and answers the elements of a set.
    Elements,
    /// Takes nothing, and answers a list of items.
    Drain,
    /// Takes a value, and answers a truth value or nothing.
    Member,
    /// Takes a value, and answers a truth value.
    Lookup,
    /// Takes two values, and answers a truth value.
    Cas,
    /// Takes a list of reads and writes, and answers the values read.
    Txn,
}

impl Shape {
    pub(crate) fn arity(self) -> usize {
        match self {
            Self::Query | Self::Signal | Self::Clear | Self::Elements | Self::Drain => 0,
            Self::Update | Self::Member | Self::Lookup | Self::Txn => 1,
            Self::Cas => 2,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Method {
    /// The spec's name for the method, then its other names.
    names: &'static [&'static str],
    pub(crate) shape: Shape,
}

impl Method {
    pub(crate) fn name(self) -> &'static str {
        self.names[0]
    }

    /// Whether both are one method. Most often they share their names' address, which is quicker.
    pub(crate) fn is(self, other: Self) -> bool {
        std::ptr::eq(self.names, other.names) || self.name() == other.name()
    }

    fn is_called(self, name: &str) -> bool {
        let mut names = self.names.iter();
        names.any(|known| known.eq_ignore_ascii_case(name))
    }
}

macro_rules! methods {
    ($($shape:ident $names:tt),*) => {
        &[$(Method { names: &$names, shape: Shape::$shape }),*]
    };
}

impl Model {
    /// Every name of a model. A model's first name is the one that it displays.
    pub const NAMES: &[(&str, Self)] = &[
        ("register", Self::Register),
        ("cas-register", Self::Register),
        ("multi-register", Self::MultiRegister),
        ("kv", Self::Kv),
        ("queue", Self::Queue),
        ("stack", Self::Stack),
        ("set", Self::Set),
        ("counter", Self::Counter),
        ("mutex", Self::Mutex),
        ("list-append", Self::ListAppend),
        ("etcd", Self::Etcd),
    ];

    /// The model of this name, in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        let mut names = Self::NAMES.iter();
        let (_, model) = names.find(|(known, _)| known.eq_ignore_ascii_case(name))?;
        Some(*model)
    }

    fn methods(self) -> &'static [Method] {
        match self {
            Self::Register => methods![
                Query["read", "r", "get"],
                Update["write", "w", "set", "put"],
                Cas["cas", "compareAndSet", "compare-and-set"]
            ],
            Self::MultiRegister | Self::ListAppend => {
                methods![Txn["txn", "read", "write", "append"]]
            }
            Self::Etcd => &[],
            Self::Kv => methods![
                Query["get", "read"],
                Update["put", "write", "set"],
                Update["append"],
                Clear["delete", "del", "remove"],
                Cas["cas"]
            ],
            Self::Queue => methods![
                Update["enq", "enqueue"],
                Query["deq", "dequeue"],
                Drain["drain"]
            ],
            Self::Stack => methods![Update["push"], Query["pop"]],
            Self::Set => methods![
                Member["add", "insert"],
                Member["remove", "delete"],
                Lookup["contains", "contains?"],
                Elements["read", "final-read", "strong-read"]
            ],
            Self::Counter => methods![
                Update["add"],
                Query["read", "get"],
                Query["increment", "getAndIncrement"]
            ],
            Self::Mutex => methods![Signal["lock", "acquire"], Signal["unlock", "release"]],
        }
    }

    pub(crate) fn has_transactions(self) -> bool {
        matches!(self, Self::MultiRegister | Self::ListAppend)
    }

    pub(crate) fn find_method(self, name: &str) -> Option<Method> {
        let mut methods = self.methods().iter().copied();
        methods.find(|method| method.is_called(name))
    }

    /// The method that the file calls `name` at `at`.
    pub(crate) fn method(self, name: &str, at: usize) -> Parsed<Method> {
        self.find_method(name).ok_or_else(|| {
            if self == Self::Etcd {
                return Fault::new(at, "the etcd model is for the records of etcd's robustness tests: try register or kv");
            }
            let known: Vec<_> = self.methods().iter().map(|method| method.name()).collect();
            let (name_shown, known) = (quote(name), known.join(", "));
            let mut cause = format!("the {self} model has no method {name_shown}, only {known}");
            if let Some(other) = Self::having(name) {
                cause += &format!("; the {other} model has one");
            }
            Fault::new(at, cause)
        })
    }

    /// A model that has a method called `name`.
    pub(crate) fn having(name: &str) -> Option<Self> {
        let mut models = Self::NAMES.iter().map(|(_, model)| *model);
        let has = |model: &Self, names: usize| {
            let mut known = model
                .methods()
                .iter()
                .flat_map(|method| method.names.iter().take(names));
            known.any(|known| known.eq_ignore_ascii_case(name))
        };
        let own = models.clone().find(|model| has(model, 1));
        own.or_else(|| models.find(|model| has(model, usize::MAX)))
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = Self::NAMES.iter().find(|(_, model)| model == self);
        f.write_str(named.expect("every model has a name").0)
    }
}
