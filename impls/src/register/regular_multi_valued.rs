//! A regular register of small numbers, in unary, from regular bits (Lamport, 1986).
//!
//! The value is the place of the lowest bit that is set. A write sets its bit, and then clears the
//! lower ones from the top down. A read goes from the bottom up. So a bit that it finds cleared
//! always has a set bit above it, from the same write or a later one.

use linpoint_spec::Declaration;
use linpoint_spec::objects::register::Register;

use super::regular_boolean::declare_regular;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    declare_regular(Declaration::new(
        "register/regular-multi-valued",
        "a number in unary, over regular bits",
    ))
}

/// A regular register for one writer, over regular MRSW bits of the type `R`.
#[derive(Debug)]
pub struct RegularMultiValued<R>(Box<[R]>);

impl<R> RegularMultiValued<R> {
    /// A register of the numbers `0..range` that holds `value`.
    ///
    /// # Panics
    ///
    /// If `value` is not in the range. So does a write.
    pub fn new(range: usize, value: usize, below: impl FnMut(bool) -> R) -> Self {
        assert!(value < range, "{value} is not in 0..{range}");
        Self((0..range).map(|place| place == value).map(below).collect())
    }
}

impl<R: Register<bool>> Register<usize> for RegularMultiValued<R> {
    fn read(&self, me: usize) -> usize {
        let lowest = self.0.iter().position(|bit| bit.read(me));
        lowest.expect("a bit is cleared only after a higher one is set")
    }

    fn write(&self, _me: usize, value: usize) {
        let range = self.0.len();
        assert!(value < range, "{value} is not in 0..{range}");
        self.0[value].write(0, true);
        for lower in self.0[..value].iter().rev() {
            lower.write(0, false);
        }
    }
}
