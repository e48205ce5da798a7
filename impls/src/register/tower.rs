//! All the constructions on top of one another: an atomic register for many readers and writers,
//! whose threads signal to each other through nothing but bits that flicker.
//!
//! Stamps grow for ever and a unary register does not, so a tower is built for a number of calls.
//! That is no accident: finitely many bits make no atomic register if the reader never writes
//! (Lamport, 1986).
//!
//! To spell a value with three stamps in unary would take thousands of bits. So the unary register
//! holds only the number of a write, and the value lies in a slot that is filled before its number
//! can be read and never changes. No read of a slot overlaps its write, so safe bits would do there too.

use linpoint_spec::Property::{Linearizable, WaitFree};
use linpoint_spec::objects::register::Register;
use linpoint_spec::{Declaration, Roles};

use super::atomic_mrmw::AtomicMrmw;
use super::atomic_mrsw::{AtomicMrsw, HEARS};
use super::atomic_srsw::AtomicSrsw;
use super::base::{FLICKERS, SafeBit};
use super::regular_boolean::RegularBoolean;
use super::regular_multi_valued::RegularMultiValued;
use super::safe_mrsw::SafeMrsw;
use crate::parts::defaults;
use crate::parts::private::Private;
use crate::parts::write_once::WriteOnce;

/// How many calls each thread makes on a tower under the suite.
pub const CALLS: usize = 3;

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "register/tower",
        "every construction in turn, from safe bits up",
    )
    .roles(Roles::new().threads(2..=3).calls_each(CALLS))
    .holds([Linearizable, WaitFree])
    .reaches([FLICKERS, HEARS])
}

/// A safe bit that holds `value`, for one writer and the readers `0..readers`.
pub fn safe_bit(readers: usize, value: bool) -> impl Register<bool> {
    SafeMrsw::new(readers, value, SafeBit::new)
}

/// A regular bit that holds `value`, for one writer and the readers `0..readers`.
pub fn regular_bit(readers: usize, value: bool) -> impl Register<bool> {
    RegularBoolean::new(value, |value| safe_bit(readers, value))
}

/// A regular register of `0..range` that holds 0, for one writer and the readers `0..readers`.
pub fn regular_number(readers: usize, range: usize) -> impl Register<usize> {
    RegularMultiValued::new(range, 0, |value| regular_bit(readers, value))
}

/// An atomic register that holds `value`, for one writer and the readers `0..readers`. The writer
/// may write, and each reader may read, `calls` times. A call beyond that may panic.
pub fn single_writer<T: Clone>(readers: usize, calls: usize, value: T) -> impl Register<T> {
    AtomicMrsw::new(readers, value, |value| {
        AtomicSrsw::new(value, |first| Numbered {
            number: regular_number(1, calls + 1),
            writes: Private::default(),
            first,
            slots: defaults(calls),
        })
    })
}

/// An atomic register that holds `value`, for the threads `0..threads`. Each may make `calls`
/// calls. A call beyond that may panic.
pub fn new<T: Clone>(threads: usize, calls: usize, value: T) -> impl Register<T> {
    AtomicMrmw::new(threads, value, |value| single_writer(threads, calls, value))
}

/// A regular register of any value, over a regular register of numbers.
struct Numbered<T, R> {
    number: R,
    writes: Private<u64>,
    first: T,
    slots: Box<[WriteOnce<T>]>,
}

impl<T: Clone, R: Register<usize>> Register<T> for Numbered<T, R> {
    fn read(&self, me: usize) -> T {
        match self.number.read(me) {
            0 => self.first.clone(),
            number => self.slots[number - 1].read_written(),
        }
    }

    fn write(&self, _me: usize, value: T) {
        let number = self.writes.advance() as usize;
        let slot = self.slots.get(number - 1);
        let slot = slot.expect("the tower was built for fewer calls");
        slot.write(value);
        self.number.write(0, number);
    }
}
