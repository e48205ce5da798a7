//! A plain sequential type as a [`Spec`].

use std::collections::BTreeMap;
use std::fmt::{self, Debug};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use linpoint_machine::ThreadSet;
use linpoint_spec::{Call, Outcomes, Spec, Value};

/// What a method does to the state and answers, or `None` if it must wait.
pub(super) type Step<S> = Box<dyn Fn(&mut S, &mut Ledger, &Op) -> Option<Value> + Send + Sync>;

/// What the threads have, which the user's type need not keep track of.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Ledger {
    /// By thread and releasing method, the call that made each guard.
    pub guards: BTreeMap<(usize, &'static str), Call>,
    pub without_handle: ThreadSet,
}

#[derive(Clone, Debug)]
pub(super) struct Op {
    /// The method's position among the object's methods.
    pub method: usize,
    pub thread: usize,
    pub call: Call,
}

/// It prints as its state alone.
#[derive(Clone)]
pub(super) struct Plain<S> {
    state: S,
    ledger: Ledger,
    methods: Arc<[(&'static str, Step<S>)]>,
}

impl<S> Plain<S> {
    pub fn new(state: S, methods: Arc<[(&'static str, Step<S>)]>) -> Self {
        let ledger = Ledger::default();
        Self {
            state,
            ledger,
            methods,
        }
    }
}

impl<S: Clone + Debug + Eq + Hash> Spec for Plain<S> {
    type Op = Op;

    fn decode(&self, thread: usize, call: &Call) -> Option<Op> {
        let mut names = self.methods.iter().map(|(name, _)| *name);
        Some(Op {
            method: names.position(|name| name == call.method())?,
            thread,
            call: call.clone(),
        })
    }

    fn step(mut self, op: &Op) -> Outcomes<Self> {
        let (_, step) = &self.methods[op.method];
        match step(&mut self.state, &mut self.ledger, op) {
            Some(answer) => Outcomes::one(answer, self),
            None => Outcomes::wait(),
        }
    }
}

impl<S: Debug> Debug for Plain<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.state.fmt(f)
    }
}

impl<S: PartialEq> PartialEq for Plain<S> {
    fn eq(&self, other: &Self) -> bool {
        self.state == other.state && self.ledger == other.ledger
    }
}

impl<S: Eq> Eq for Plain<S> {}

impl<S: Hash> Hash for Plain<S> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (&self.state, &self.ledger).hash(hasher);
    }
}
