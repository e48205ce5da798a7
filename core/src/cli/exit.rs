//! The exit codes that outside scripts rely on.

use std::process::ExitCode;

use crate::report::finding::Standing;

/// How a command ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    /// Every verdict is as declared, or there is no violation.
    Pass = 0,
    /// A verdict is not as declared, or there is a violation.
    Fail = 1,
    /// Bad usage or bad input.
    BadInput = 2,
    /// Nothing is wrong, but something is undecided.
    Undecided = 3,
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
    }
}

/// A command's exit code, or the bad input that stopped it.
pub(crate) type Outcome = Result<Exit, Box<dyn std::error::Error>>;

impl From<Standing> for Exit {
    fn from(standing: Standing) -> Self {
        match standing {
            Standing::AsDeclared => Self::Pass,
            Standing::Undecided => Self::Undecided,
            Standing::Wrong => Self::Fail,
        }
    }
}
