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
}

impl Method {
    /// A method with no arguments.
    pub fn new(name: &'static str) -> Self {
        Self {
            name,
            args: Vec::new(),
            release: None,
            is_keyed: false,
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

    /// The thread holds the object after this call, unless it answered `false`. Its next call is
    /// `release`, with the same arguments.
    pub fn released_by(mut self, release: &'static str) -> Self {
        self.release = Some(release);
        self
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
