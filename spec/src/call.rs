//! A method name with its arguments.

use std::fmt;

use smallvec::SmallVec;
use smol_str::SmolStr;

use crate::Value;

/// A call such as `enq(3)`. A [`Spec`](crate::Spec) decodes it into an operation of its own type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    method: SmolStr,
    args: SmallVec<[Value; 1]>,
}

impl Call {
    /// A call of `method` with `args`.
    pub fn new(method: &str, args: impl IntoIterator<Item = Value>) -> Self {
        Self {
            method: method.into(),
            args: args.into_iter().collect(),
        }
    }

    /// The method's name.
    pub fn method(&self) -> &str {
        &self.method
    }

    /// The object's name, if the call is written like `q.enq(3)`.
    pub fn object(&self) -> Option<&str> {
        Some(self.method.rsplit_once('.')?.0)
    }

    /// The arguments.
    pub fn args(&self) -> &[Value] {
        &self.args
    }

    /// The name and the arguments, to match on together.
    pub fn parts(&self) -> (&str, &[Value]) {
        (&self.method, &self.args)
    }
}

impl fmt::Display for Call {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}(", self.method.escape_debug())?;
        for (index, argument) in self.args.iter().enumerate() {
            let separator = if index == 0 { "" } else { ", " };
            write!(f, "{separator}{argument}")?;
        }
        f.write_str(")")
    }
}
