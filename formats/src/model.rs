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
    /// `get(k)`, `put(k, v)` and `append(k, v)`.
    Kv,
    /// `enq(v)` and `deq()`.
    Queue,
    /// `push(v)` and `pop()`.
    Stack,
    /// `add(v)`, `remove(v)` and `contains(v)`.
    Set,
    /// `add(n)`, `increment()` and `read()`.
    Counter,
    /// `lock()` and `unlock()`.
    Mutex,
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
    /// Takes a value, and answers a truth value.
    Member,
    /// Takes two values, and answers a truth value.
    Cas,
    /// Takes a list of reads and writes, and answers the values read.
    Txn,
}

impl Shape {
    pub(crate) fn arity(self) -> usize {
        match self {
            Self::Query | Self::Signal => 0,
            Self::Update | Self::Member | Self::Txn => 1,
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
                Update["write", "w", "set"],
                Cas["cas", "compareAndSet", "compare-and-set"]
            ],
            Self::MultiRegister => methods![Txn["txn"]],
            Self::Kv => methods![Query["get", "read"], Update["put", "write"], Update["append"]],
            Self::Queue => methods![Update["enq", "enqueue"], Query["deq", "dequeue"]],
            Self::Stack => methods![Update["push"], Query["pop"]],
            Self::Set => methods![
                Member["add", "insert"],
                Member["remove", "delete"],
                Member["contains", "contains?"]
            ],
            Self::Counter => methods![
                Update["add"],
                Query["read", "get"],
                Query["increment", "getAndIncrement"]
            ],
            Self::Mutex => methods![Signal["lock", "acquire"], Signal["unlock", "release"]],
        }
    }

    pub(crate) fn find_method(self, name: &str) -> Option<Method> {
        let mut methods = self.methods().iter().copied();
        methods.find(|method| method.is_called(name))
    }

    /// The method that the file calls `name` at `at`.
    pub(crate) fn method(self, name: &str, at: usize) -> Parsed<Method> {
        self.find_method(name).ok_or_else(|| {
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
        models.find(|model| model.find_method(name).is_some())
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = Self::NAMES.iter().find(|(_, model)| model == self);
        f.write_str(named.expect("every model has a name").0)
    }
}
