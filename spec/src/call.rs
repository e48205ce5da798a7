//! A method name with its arguments.

use std::fmt;

use smol_str::SmolStr;

use crate::Value;

/// A call such as `enq(3)`. A [`Spec`](crate::Spec) decodes it into an operation of its own type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    method: SmolStr,
    args: Args,
}

/// No larger than one value, since a history may have millions of calls.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Args {
    None,
    One(Value),
    Several(Box<[Value]>),
}

impl Args {
    #[inline]
    fn as_slice(&self) -> &[Value] {
        match self {
            Self::None => &[],
            Self::One(value) => std::slice::from_ref(value),
            Self::Several(values) => values,
        }
    }
}

impl fmt::Debug for Args {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_slice().fmt(f)
    }
}

impl Call {
    /// A call of `method` with `args`.
    pub fn new(method: &str, args: impl IntoIterator<Item = Value>) -> Self {
        let mut values = args.into_iter().fuse();
        let args = match (values.next(), values.next()) {
            (Some(first), Some(second)) => {
                Args::Several([first, second].into_iter().chain(values).collect())
            }
            (only, _) => only.map_or(Args::None, Args::One),
        };
        let method = method.into();
        Self { method, args }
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
    #[inline]
    pub fn args(&self) -> &[Value] {
        self.args.as_slice()
    }

    /// The name and the arguments, to match on together.
    #[inline]
    pub fn parts(&self) -> (&str, &[Value]) {
        (&self.method, self.args())
    }
}

impl fmt::Display for Call {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}(", self.method.escape_debug())?;
        for (index, argument) in self.args().iter().enumerate() {
            let separator = if index == 0 { "" } else { ", " };
            write!(f, "{separator}{argument}")?;
        }
        f.write_str(")")
    }
}
