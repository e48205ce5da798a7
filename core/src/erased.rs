//! A spec with its type erased, so that the code which steps it is compiled once and not per spec.

use std::any::Any;
use std::fmt::{self, Debug};
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::time::Duration;

use linpoint_spec::{
    Call, CheckError, Checker, Decision, Effect, History, Outcomes, Property, Spec, Value, Verdict,
};

/// A state of any spec.
pub(crate) struct AnySpec(Box<dyn State>);

/// A call in the terms of an [`AnySpec`].
#[derive(Clone, Debug)]
pub(crate) struct AnyOp(Rc<dyn Any>);

/// Says which call comes before which, in place of real time.
pub(crate) type Precedes<'a> = &'a dyn Fn(usize, usize) -> bool;

/// What to check, and how hard.
pub(crate) struct Question {
    pub condition: Property,
    pub most_states: u64,
    /// Only a long history has these.
    pub long: Option<LongCheck>,
}

/// A long history gets more limits, and its refutation is shrunk.
pub(crate) struct LongCheck {
    pub most_bytes: u64,
    pub timeout: Duration,
    pub on_progress: Box<dyn Fn() + Send + Sync>,
}

/// A [`Checker`] of any spec. It keeps the spec's own type, since most of the steps are taken here.
pub(crate) trait AnyChecker {
    fn decide(
        &self,
        history: &History,
        order: Option<Precedes<'_>>,
    ) -> Result<Decision, CheckError>;
    fn check(&self, history: &History, order: Option<Precedes<'_>>) -> Result<Verdict, CheckError>;
}

impl<S: Spec> AnyChecker for Checker<S> {
    fn decide(
        &self,
        history: &History,
        order: Option<Precedes<'_>>,
    ) -> Result<Decision, CheckError> {
        match order {
            Some(precedes) => self.decide_ordered(history, precedes),
            None => self.decide(history),
        }
    }

    fn check(&self, history: &History, order: Option<Precedes<'_>>) -> Result<Verdict, CheckError> {
        match order {
            Some(precedes) => self.check_ordered(history, precedes),
            None => self.check(history),
        }
    }
}

/// The methods of [`Spec`] and of its supertraits, in a form that can be called through `dyn`.
trait State: Any + Debug {
    fn duplicate(&self) -> AnySpec;
    fn equals(&self, other: &dyn Any) -> bool;
    fn feed(&self, hasher: &mut dyn Hasher);
    fn checker(self: Box<Self>, question: Question) -> Box<dyn AnyChecker>;
    fn decode_any(&self, thread: usize, call: &Call) -> Option<AnyOp>;
    fn step_any(self: Box<Self>, op: &AnyOp) -> Outcomes<AnySpec>;
    fn fits_any(&self, op: &AnyOp, allowed: &Value, answered: &Value) -> bool;
    fn effect_any(&self, op: &AnyOp, answer: Option<&Value>) -> Effect;
    fn key_any(&self, op: &AnyOp) -> Option<Value>;
    fn object_any<'a>(&self, op: &'a AnyOp) -> Option<&'a str>;
}

impl AnyOp {
    fn of<S: Spec + 'static>(&self) -> &S::Op {
        let op = self.0.downcast_ref();
        op.expect("a call is decoded by the spec that takes it")
    }
}

impl<S: Spec + 'static> State for S {
    fn duplicate(&self) -> AnySpec {
        AnySpec::new(self.clone())
    }

    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }

    fn feed(&self, mut hasher: &mut dyn Hasher) {
        self.hash(&mut hasher);
    }

    fn checker(self: Box<Self>, question: Question) -> Box<dyn AnyChecker> {
        let checker = Checker::new(*self).condition(question.condition);
        let checker = checker.max_states(question.most_states);
        Box::new(match question.long {
            None => checker.shrink(false),
            Some(long) => (checker.max_memory(long.most_bytes).timeout(long.timeout))
                .on_progress(move |_| (long.on_progress)()),
        })
    }

    fn decode_any(&self, thread: usize, call: &Call) -> Option<AnyOp> {
        Some(AnyOp(Rc::new(self.decode(thread, call)?)))
    }

    fn step_any(self: Box<Self>, op: &AnyOp) -> Outcomes<AnySpec> {
        let mut erased = Outcomes::wait();
        for outcome in (*self).step(op.of::<S>()) {
            erased = with_outcome(erased, outcome.result, AnySpec::new(outcome.state));
        }
        erased
    }

    fn fits_any(&self, op: &AnyOp, allowed: &Value, answered: &Value) -> bool {
        self.fits(op.of::<S>(), allowed, answered)
    }

    fn effect_any(&self, op: &AnyOp, answer: Option<&Value>) -> Effect {
        self.effect(op.of::<S>(), answer)
    }

    fn key_any(&self, op: &AnyOp) -> Option<Value> {
        self.key(op.of::<S>())
    }

    fn object_any<'a>(&self, op: &'a AnyOp) -> Option<&'a str> {
        self.object(op.of::<S>())
    }
}

/// `outcomes` and one more. With no `result`, the call has only arrived.
pub(crate) fn with_outcome<S>(
    outcomes: Outcomes<S>,
    result: Option<Value>,
    state: S,
) -> Outcomes<S> {
    let outcome = match result {
        Some(result) => Outcomes::one(result, state),
        None => Outcomes::arrive(state),
    };
    if outcomes.must_wait() {
        outcome
    } else {
        outcomes.or(outcome)
    }
}

impl AnySpec {
    pub fn new(state: impl Spec + 'static) -> Self {
        Self(Box::new(state))
    }

    /// The state in its own type.
    pub fn as_any(&self) -> &dyn Any {
        &*self.0
    }

    /// Checks histories that start in this state.
    pub fn checker(self, question: Question) -> Box<dyn AnyChecker> {
        self.0.checker(question)
    }
}

impl Spec for AnySpec {
    type Op = AnyOp;

    fn decode(&self, thread: usize, call: &Call) -> Option<AnyOp> {
        self.0.decode_any(thread, call)
    }

    fn step(self, op: &AnyOp) -> Outcomes<Self> {
        self.0.step_any(op)
    }

    fn fits(&self, op: &AnyOp, allowed: &Value, answered: &Value) -> bool {
        self.0.fits_any(op, allowed, answered)
    }

    fn effect(&self, op: &AnyOp, answer: Option<&Value>) -> Effect {
        self.0.effect_any(op, answer)
    }

    fn key(&self, op: &AnyOp) -> Option<Value> {
        self.0.key_any(op)
    }

    fn object<'a>(&self, op: &'a AnyOp) -> Option<&'a str> {
        self.0.object_any(op)
    }
}

impl Clone for AnySpec {
    fn clone(&self) -> Self {
        self.0.duplicate()
    }
}

impl PartialEq for AnySpec {
    fn eq(&self, other: &Self) -> bool {
        self.0.equals(other.as_any())
    }
}

impl Eq for AnySpec {}

impl Hash for AnySpec {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.feed(hasher);
    }
}

impl Debug for AnySpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
