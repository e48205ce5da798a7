//! The calls that a scenario may make.

use linpoint_spec::Value;

/// The most arguments that a method has.
pub(crate) const MAX_ARGS: usize = 3;

/// Where an argument's values come from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Arg {
    /// A number that no other call of the scenario uses: 1, 2, 3 and so on.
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
}

impl Method {
    /// A method with no arguments.
    pub fn new(name: &'static str) -> Self {
        Self {
            name,
            args: Vec::new(),
            release: None,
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
}
