//! A regular bit from a safe one (Lamport, 1986).
//!
//! The writer skips a write that would change nothing. So the bit flickers only between an old value
//! and a different new one, and either answer is right. Two reads during one write may still get the
//! new value and then the old, so the bit is not atomic.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{
    Linearizable, QuiescentlyConsistent, Regular, Safe, SequentiallyConsistent, WaitFree,
};
use linpoint_spec::objects::register::Register;

use super::base::FLICKERS;
use super::single_writer;
use crate::parts::private::Private;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    declare_regular(Declaration::new(
        "register/regular-boolean",
        "a safe bit that is written only to change it",
    ))
}

/// Adds the claims of a register that stands on flickering bits, and is regular but no more.
pub(super) fn declare_regular(declaration: Declaration) -> Declaration {
    declaration
        .roles(single_writer())
        .holds([Regular, Safe, QuiescentlyConsistent, WaitFree])
        .fails([Linearizable, SequentiallyConsistent])
        .reaches([FLICKERS])
}

/// A regular bit for one writer, over a safe MRSW bit of the type `R`.
#[derive(Debug)]
pub struct RegularBoolean<R> {
    bit: R,
    written: Private<bool>,
}

impl<R> RegularBoolean<R> {
    /// A bit that holds `value`.
    pub fn new(value: bool, below: impl FnOnce(bool) -> R) -> Self {
        Self {
            bit: below(value),
            written: Private::new(value),
        }
    }
}

impl<R: Register<bool>> Register<bool> for RegularBoolean<R> {
    fn read(&self, me: usize) -> bool {
        self.bit.read(me)
    }

    fn write(&self, _me: usize, value: bool) {
        if self.written.replace(value) != value {
            self.bit.write(0, value);
        }
    }
}
