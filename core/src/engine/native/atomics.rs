//! Atomic operations as the machine's steps.

use std::sync::atomic::Ordering;

use linpoint_machine::{Action, CONTROLLER, Over, Site, Step};
use linpoint_sync::model::Access;

use super::abi::{self, Extra};
use super::places::{self, Place};
use super::service::{OUTSIDE, Service};
use super::shadow::Kind;
use super::variables::{read, write};
use super::world::ADDRESSES;

/// What a witness calls an update. A load or a store needs no name.
fn name(kind: u64) -> &'static str {
    match kind {
        abi::SWAP => "swap",
        abi::ADD => "fetch_add",
        abi::SUB => "fetch_sub",
        abi::AND => "fetch_and",
        abi::OR => "fetch_or",
        abi::XOR => "fetch_xor",
        abi::NAND => "fetch_nand",
        abi::COMPARE_EXCHANGE => "compare_exchange",
        abi::MAX | abi::UNSIGNED_MAX => "fetch_max",
        abi::MIN | abi::UNSIGNED_MIN => "fetch_min",
        _ => "",
    }
}

/// The ordering in the lowest byte of the ABI's word.
pub(super) fn ordering(orderings: u64) -> Ordering {
    match orderings & 0xff {
        abi::RELAXED => Ordering::Relaxed,
        abi::ACQUIRE => Ordering::Acquire,
        abi::RELEASE => Ordering::Release,
        abi::ACQ_REL => Ordering::AcqRel,
        _ => Ordering::SeqCst,
    }
}

/// A request's arguments, by name.
struct Operation {
    kind: u64,
    address: usize,
    /// In bytes.
    width: usize,
    operand: u128,
    expected: u128,
    orderings: u64,
}

impl Operation {
    /// What it writes if it meets `old`, unless it writes nothing.
    fn written(&self, old: u128) -> Option<u128> {
        abi::written(
            self.kind,
            self.width as u64,
            old,
            self.operand,
            self.expected,
        )
    }

    /// Performs it with no step. Answers the old value, and the new one if it writes.
    fn perform_unseen(&self) -> (u128, Option<u128>) {
        let old = read(self.address, self.width);
        let new = self.written(old);
        (
            old,
            new.inspect(|new| write(self.address, self.width, *new)),
        )
    }
}

impl Service<'_> {
    /// Answers the value that the operation read.
    pub fn atomic(&self) -> Option<u64> {
        let [address, width, operand, expected, orderings, ..] = self.request.args;
        let upper = self.with_extra(|extra| [extra.operand, extra.expected]);
        let [upper_operand, upper_expected] = upper.unwrap_or_default().map(u128::from);
        let old = self.perform(&Operation {
            kind: self.request.kind & !abi::LATE,
            address: address as usize,
            width: width as usize,
            operand: upper_operand << 64 | u128::from(operand),
            expected: upper_expected << 64 | u128::from(expected),
            orderings,
        })?;
        self.with_extra(|extra| extra.old = (old >> 64) as u64);
        Some(old as u64)
    }

    /// The first release's shim has no `Extra`.
    fn with_extra<R>(&self, body: impl FnOnce(&mut Extra) -> R) -> Option<R> {
        // SAFETY: it is null, or lies in the frame of the hook that waits for this request.
        unsafe { (self.request.args[5] as *mut Extra).as_mut() }.map(body)
    }

    fn perform(&self, operation: &Operation) -> Option<u128> {
        let &Operation { kind, address, .. } = operation;
        let found = self.place();
        found
            .was_run
            .set(found.was_run.get() || !self.world.is_format_1.get());
        let is_static = self.world.statics.contains(&address);
        if kind != abi::LOAD && !is_static && !ADDRESSES.contains(&address) {
            // A subject's closures may well share something that they never change.
            if !found.is_arc {
                return self.give_up(OUTSIDE);
            }
            return Some(self.change_borrowed_count(operation));
        }
        if kind != abi::LOAD && is_static && !found.is_about_panics {
            self.world.has_set_up.set(true);
        }
        if found.is_about_panics && is_static {
            self.note_catch(kind, &found);
        }
        if self.me == CONTROLLER || found.is_about_panics || self.is_set_up(operation, &found) {
            self.refuse_freed(address)?;
            return Some(operation.perform_unseen().0);
        }
        if self.world.bypasses_sync.get() == Some(false) {
            let callers = places::callers(self.request.frame, &self.thread.stack);
            (self.world.bypasses_sync).set(Some(self.world.places.borrow().bypass_sync(callers)));
        }
        self.take_step(operation, found.site).ok()
    }

    /// Whether this is a part of starting a thread that no schedule could change: a look at one of
    /// std's settings, or one more count on a word that has had no step. As steps, these would
    /// outnumber the subject's own.
    fn is_set_up(&self, operation: &Operation, found: &Place) -> bool {
        let is_new_count = || {
            (operation.kind, operation.orderings) == (abi::ADD, abi::RELAXED)
                && !self.world.variables.borrow().has(operation.address)
        };
        found.is_thread_set_up
            && !self.world.is_format_1.get()
            && (self.world.statics.contains(&operation.address) || is_new_count())
    }

    /// Changes the count of an `Arc` from before the search, and notes how to undo that.
    fn change_borrowed_count(&self, operation: &Operation) -> u128 {
        let (old, new) = operation.perform_unseen();
        let change = new.map_or(0, |new| new.wrapping_sub(old));
        let mut counts = self.world.borrowed_counts.borrow_mut();
        counts.push((operation.address, change as u64));
        old
    }

    fn take_step(&self, operation: &Operation, site: Site) -> Result<u128, Over> {
        let &Operation {
            kind,
            address,
            width,
            orderings,
            ..
        } = operation;
        let word = self.variable_at(address, width);
        let access = match kind {
            abi::LOAD => Access::Load(ordering(orderings)),
            abi::STORE => Access::Store(word.encode(operation.operand), ordering(orderings)),
            _ => Access::Update {
                name: name(kind),
                change: &|old| Some(word.encode(operation.written(word.decode(old))?)),
                success: ordering(orderings),
                failure: ordering(orderings >> 8),
                may_fail_spuriously: orderings & abi::WEAK != 0,
            },
        };
        let epoch = self.world.shadow.borrow().epoch;
        let step = self.machine.atomic(&word, access, site)?;
        let old = word.decode(step.read);
        if step.action == Action::SpuriousFailure {
            self.with_extra(|extra| extra.failed_spuriously = true);
        }
        word.guess_type(&step);
        match epoch {
            Some(epoch) => {
                let kind = if step.action.may_write() {
                    Kind::AtomicWrite
                } else {
                    Kind::AtomicRead
                };
                self.watch_step(address..address + width, kind, epoch)
                    .ok_or(Over)?;
            }
            None if self.is_weak() => {}
            None => self.hold_back_plain_code(&step)?,
        }
        let is_locked = kind >= abi::SWAP && orderings & 0xff == abi::SEQ_CST;
        self.world.follows_locked_update.set(is_locked);
        Ok(old)
    }

    /// Plain code runs with the step before it. Where races are not checked, that would hide a slot
    /// that is published first and filled afterwards, so a thread may also stop after a write.
    fn hold_back_plain_code(&self, step: &Step) -> Result<(), Over> {
        if step.read != step.written && self.machine.pick_aside(2) == 1 {
            self.machine.offer_turn(step.site)?;
        }
        Ok(())
    }
}
