//! The last owner of a std `Arc` comes after all other owners, through a count that the machine
//! cannot see. Nor can it see who those owners were, so it adds no happens-before, which would hide
//! true races. It only excuses what the signs of a last owner explain.

use rustc_hash::FxHashMap;

use super::{WeakMemory, variable};
use crate::arc_drop;
use crate::step::{Action, Step};

/// A piece of plain memory.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Cell(u32),
    Node(u64),
}

#[derive(Default)]
pub(super) struct LastOwners {
    /// Whether the code's `Arc`s are out of the machine's sight.
    pub are_unseen: bool,
    /// Whether a stale access goes ahead with no look at the stack.
    pub skips_stack: bool,
    /// Whether a stale access of this execution was refused.
    has_refused: bool,
    /// The races that were excused, each with the call whose destructor ran into it.
    excused: FxHashMap<Place, (usize, [usize; 2])>,
}

impl LastOwners {
    pub fn clear(&mut self) {
        self.has_refused = false;
        self.excused.clear();
    }

    /// The race that is to be reported at this step of `call`, given the one that it ran into.
    ///
    /// A race in an `Arc`'s destructor is excused, as one on the contents. The contents end there,
    /// so if another call uses the same memory later, the race counts after all.
    #[inline]
    pub fn sift(
        &mut self,
        call: usize,
        step: &Step,
        race: Option<[usize; 2]>,
    ) -> Option<[usize; 2]> {
        if !self.are_unseen || race.is_none() && self.excused.is_empty() {
            return race;
        }
        let place = match (step.action, step.variable) {
            (Action::ReadCell | Action::WriteCell, Some(cell)) => Place::Cell(cell),
            (Action::Follow | Action::Free | Action::Retire, _) => Place::Node(step.read),
            (Action::Alloc, _) => {
                self.excused.remove(&Place::Node(step.written));
                return race;
            }
            _ => return race,
        };
        match (self.excused.get(&place), race) {
            (Some((owner, excused)), _) if *owner != call => Some(*excused),
            (_, Some(race)) if arc_drop::is_under_way() => {
                self.excused.entry(place).or_insert((call, race));
                None
            }
            _ => race,
        }
    }

    /// Whether the running code must not be stale, since it may have to see another owner's stores.
    pub fn refuses_stale(&mut self) -> bool {
        let refuses = self.are_unseen && !self.skips_stack && arc_drop::is_under_way();
        self.has_refused |= refuses;
        refuses
    }
}

impl WeakMemory {
    /// Whether an access of this execution would have been stale, had it not been in the destructor
    /// that an `Arc`'s last owner runs.
    pub fn has_met_last_owner(&self) -> bool {
        self.last_owners.has_refused
    }

    pub(crate) fn skip_stack(&mut self, skips: bool) {
        self.last_owners.skips_stack = skips;
    }

    /// Says where a cell is. If it has moved, as out of `Arc::try_unwrap`, it had no readers left.
    /// Its latest write still counts: a value that is published without a release moves as well.
    pub(crate) fn locate_cell(&mut self, cell: u32, address: usize) {
        let location = variable(&mut self.variables, cell);
        if std::mem::replace(&mut location.address, address) != address {
            location.accesses.forget_reads();
        }
    }
}
