//! The calls that a scenario may make.

use linpoint_spec::Value;

/// The most arguments that a method has.
pub(crate) const MAX_ARGS: usize = 3;

/// Where an argument's values come from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Arg {
    /// A number that no other call of the execution uses: 1, 2, 3 and so on.
    Fresh,
    /// One of these values. Put the simplest first, since shrinking moves towards the front.
    OneOf(Vec<Value>),
    /// As [`Self::OneOf`], but each `nil`, however deep in a list, is filled with a fresh number.
    Filled(Vec<Value>),
}

impl Arg {
    /// One of `values`, simplest first.
    pub fn one_of(values: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        Self::OneOf(values.into_iter().map(Into::into).collect())
    }

    pub(crate) fn choices(&self) -> usize {
        match self {
            Self::Fresh => 1,
            Self::OneOf(values) | Self::Filled(values) => values.len(),
        }
    }

    /// The value for one of the [choices](Self::choices). `fresh` has the unused numbers.
    pub(crate) fn value(&self, choice: usize, fresh: &mut dyn Iterator<Item = i64>) -> Value {
        match self {
            Self::Fresh => fresh.next().into(),
            Self::OneOf(values) => values[choice].clone(),
            Self::Filled(forms) => fill(&forms[choice], fresh),
        }
    }
}

fn fill(form: &Value, fresh: &mut dyn Iterator<Item = i64>) -> Value {
    match form {
        Value::Nil => fresh.next().into(),
        Value::List(parts) => parts.iter().map(|part| fill(part, fresh)).collect(),
        _ => form.clone(),
    }
}

/// A method of an [`Object`](crate::Object).
#[derive(Clone, Debug)]
#[must_use]
pub struct Method {
    pub(crate) name: &'static str,
    pub(crate) args: Vec<Arg>,
    pub(crate) release: Option<&'static str>,
    /// Whether the first argument is a key.
    pub(crate) is_keyed: bool,
    /// A call with no arguments that ends the work of each thread which has called this method.
    pub(crate) closed_by: Option<&'static str>,
    /// `None` unless the method, or its release, is async.
    pub(crate) polling: Option<Polling>,
    pub(crate) dropping: Dropping,
    /// What a call may answer, with no effect, if it meets another or would have to wait.
    pub(crate) refusal: Option<Value>,
    /// What a call may answer, with no effect, at any time.
    pub(crate) early_answer: Option<Value>,
    /// Whether a call may wait behind another that the spec tells to wait.
    pub(crate) waits_in_line: bool,
}

/// What the executor may do to a method's futures, besides polling them at any time with any waker.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Polling {
    pub may_cancel: bool,
    pub may_move: bool,
}

impl Polling {
    pub const FREELY: Self = Self {
        may_cancel: true,
        may_move: true,
    };
    /// The future runs to its end on one thread.
    pub const IN_PLACE: Self = Self {
        may_cancel: false,
        may_move: false,
    };
}

/// What a call has done whose future is dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dropping {
    /// All of its work or none, unless it is claimed to be cancel-safe.
    MayTakeEffect,
    /// Nothing, since its thread would have no guard to release.
    HoldsNothing,
    /// What the spec's call of this name does.
    Counts(&'static str),
}

impl Method {
    /// A method with no arguments.
    pub fn new(name: &'static str) -> Self {
        Self {
            name,
            args: Vec::new(),
            release: None,
            is_keyed: false,
            closed_by: None,
            polling: None,
            dropping: Dropping::MayTakeEffect,
            refusal: None,
            early_answer: None,
            waits_in_line: false,
        }
    }

    /// Adds an argument.
    ///
    /// # Panics
    ///
    /// On a fourth argument, or one with no values or more than 256.
    pub fn arg(mut self, arg: Arg) -> Self {
        let name = self.name;
        assert!(
            self.args.len() < MAX_ARGS,
            "{name} has more than {MAX_ARGS} arguments"
        );
        assert!(
            (1..=256).contains(&arg.choices()),
            "each argument of {name} needs 1 to 256 values"
        );
        self.args.push(arg);
        self
    }

    /// The thread holds the object after this call, unless it answered `false` or was cancelled. Its
    /// next call is `release`, with the same arguments.
    pub fn released_by(mut self, release: &'static str) -> Self {
        (self.release, self.dropping) = (Some(release), Dropping::HoldsNothing);
        self
    }

    /// A call may answer `refusal` and take no effect if it overlaps another call, or if the spec
    /// tells it to wait. That suits `try_lock`, and a steal that answers "retry".
    pub fn may_refuse(mut self, refusal: impl Into<Value>) -> Self {
        self.refusal = Some(refusal.into());
        self
    }

    /// A call may answer `answer` and take no effect at any time. That suits a time-out, and a wait
    /// that may end for no reason.
    pub fn may_return_early(mut self, answer: impl Into<Value>) -> Self {
        self.early_answer = Some(answer.into());
        self
    }

    /// A call may also wait for as long as the spec tells another pending call to wait. That suits a
    /// reader behind a writer, and a small request behind a large one.
    pub fn waits_in_line(mut self) -> Self {
        self.waits_in_line = true;
        self
    }

    /// The method's futures are never dropped while they are pending.
    pub fn never_cancelled(mut self) -> Self {
        self.polling.get_or_insert(Polling::FREELY).may_cancel = false;
        self
    }

    /// The method's futures are not `Send`, so each stays on the thread that made it.
    pub fn not_send(mut self) -> Self {
        self.polling.get_or_insert(Polling::FREELY).may_move = false;
        self
    }

    pub(crate) fn may_be_cancelled(&self) -> bool {
        self.polling.is_some_and(|polling| polling.may_cancel)
    }

    /// The method's own name, and those of the calls that follow from it.
    pub(crate) fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        [Some(self.name), self.release, self.closed_by]
            .into_iter()
            .flatten()
    }

    /// A method of a set or a map. Three keys let calls meet, and give one a neighbour on each side.
    /// Only the deep search goes on to larger ones.
    pub(crate) fn keyed(name: &'static str) -> Self {
        Self {
            is_keyed: true,
            ..Self::new(name).arg(Arg::one_of(1..=3))
        }
    }

    /// How many values the argument at `position` has in all, the larger keys included.
    pub(crate) fn reach(&self, position: usize) -> usize {
        if self.is_keyed && position == 0 {
            return 1 << u16::BITS;
        }
        self.args.get(position).map_or(1, Arg::choices)
    }

    /// The values for these choices. `fresh` has the unused numbers.
    pub(crate) fn values<'a>(
        &'a self,
        choices: [u16; MAX_ARGS],
        fresh: &'a mut dyn Iterator<Item = i64>,
    ) -> impl Iterator<Item = Value> + 'a {
        let args = self.args.iter().zip(choices).enumerate();
        args.map(move |(position, (arg, choice))| match position {
            0 if self.is_keyed => (i64::from(choice) + 1).into(),
            _ => arg.value(choice.into(), fresh),
        })
    }
}
