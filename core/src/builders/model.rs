//! The builders' specs, in which all forms of one call mean the same.

use std::fmt::{self, Debug};
use std::hash::Hash;

use linpoint_spec::{Call, Outcomes, Spec};

/// One state of an object. It meets `x_async` as `x`, and `x_timeout` as `try_x`.
pub(super) trait Model: Clone + Debug + Eq + Hash {
    fn apply(self, thread: usize, call: &Call) -> Outcomes<Self>;
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Modelled<M>(pub M);

impl<M: Model> Spec for Modelled<M> {
    type Op = (usize, Call);

    fn decode(&self, thread: usize, call: &Call) -> Option<Self::Op> {
        let (name, args) = (call.method(), call.args().iter().cloned());
        let plain = match name.rsplit_once('_') {
            Some((stem, "async")) => Call::new(stem, args),
            Some((stem, "timeout")) => Call::new(&format!("try_{stem}"), args),
            _ => call.clone(),
        };
        Some((thread, plain))
    }

    fn step(self, (thread, call): &Self::Op) -> Outcomes<Self> {
        self.0.apply(*thread, call).map(Self)
    }
}

impl<M: Debug> Debug for Modelled<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
