//! Where in the past of its variable an access may take effect.

use std::sync::atomic::Ordering::{self, SeqCst};

use linpoint_sync::model::Access;
use smallvec::SmallVec;

use super::{WeakMemory, variable};
use crate::memory::clock::Lane;
use crate::memory::seq_cst::{AtomicAccess, Position};
use crate::memory::stores::Stores;
use crate::step::{Action, Step};

/// One way for an access to be stale.
#[derive(Clone, Copy)]
pub(crate) struct Placement {
    /// How many stores back it takes effect.
    age: u8,
    writes: bool,
    ordering: Ordering,
}

/// What a stale access meets, and whether it puts a store there.
#[derive(Clone, Copy)]
pub(crate) struct StaleRead {
    pub value: u64,
    pub writes: bool,
}

impl WeakMemory {
    /// How many stores back an access may take effect.
    pub const OLDEST_AGE: usize = 7;
    /// How many stale accesses one call may make. A store becomes visible in the end, so spin loops
    /// end.
    pub const MOST_STALE: usize = 6;

    /// How many stores back coherence lets the thread's upcoming load read.
    pub fn oldest_age(&self, me: usize) -> usize {
        (self.upcoming_load(me)).map_or(0, |(step, stores)| self.reach(me, stores, step.ordering))
    }

    /// The age of the store that the thread's upcoming load would have read before `step`.
    pub fn age_as_of(&self, me: usize, step: usize) -> usize {
        (self.upcoming_load(me)).map_or(0, |(_, stores)| stores.count_since(step))
    }

    /// The ways in which coherence lets the access be stale, youngest first. The variable holds
    /// `latest`. Whether the `SeqCst` order allows one is costly to tell, so that is left for later.
    #[inline]
    pub(crate) fn placements(
        &mut self,
        me: usize,
        atomic: u32,
        latest: u64,
        access: Access<'_>,
    ) -> SmallVec<[Placement; 8]> {
        (variable(&mut self.variables, atomic).stores).settle_on(latest);
        let stores = &self.variables[atomic as usize].stores;
        let mut placements = SmallVec::new();
        let mut offer = |age: usize, writes: bool, ordering| {
            if !writes || stores.has_gap_at(age) {
                placements.push(Placement {
                    age: age as u8,
                    writes,
                    ordering,
                });
            }
        };
        let reach = |ordering| self.reach(me, stores, ordering);
        match access {
            Access::Store(_, SeqCst) | Access::Update { .. } if self.is_format1 => {}
            Access::Load(ordering) | Access::Store(_, ordering) => {
                let writes = matches!(access, Access::Store(..));
                (1..=reach(ordering)).for_each(|age| offer(age, writes, ordering));
            }
            Access::Update {
                change,
                success,
                failure,
                may_fail_spuriously,
                ..
            } => {
                let (if_it_writes, if_it_fails) = (reach(success), reach(failure));
                for age in 1..=if_it_writes.max(if_it_fails) {
                    let fits = change(stores.value_at(age)).is_some();
                    if fits && age <= if_it_writes {
                        offer(age, true, success);
                    }
                    if (!fits || may_fail_spuriously) && age <= if_it_fails {
                        offer(age, false, failure);
                    }
                }
            }
        }
        placements
    }

    /// Makes the next access take effect at the last of `placements` that the `SeqCst` order
    /// allows. If there is none, or an `Arc`'s last owner makes it, the access is not stale.
    pub(crate) fn look_back(
        &mut self,
        me: usize,
        atomic: u32,
        placements: &[Placement],
    ) -> Option<StaleRead> {
        let stores = &self.variables[atomic as usize].stores;
        let mut past = self.threads[me].knows.past.clone();
        past.set(Lane::of(me), past.time(Lane::of(me)) + 1);
        let is_admitted = |placement: &&Placement| {
            let age = placement.age.into();
            let position = match placement.writes {
                true => Position::of_gap_after(stores.rank_at(age)),
                false => Position::of_reader(stores.rank_at(age)),
            };
            let access = AtomicAccess {
                variable: atomic,
                position,
                is_seq_cst: placement.ordering == SeqCst,
                first_missed: stores.first_entry_after(age),
            };
            self.is_format1 || self.seq_cst.admits(&past, access)
        };
        let placement = placements.iter().rev().find(is_admitted)?;
        if !self.is_format1 && self.last_owners.refuses_stale() {
            return None;
        }
        self.age = placement.age.into();
        Some(StaleRead {
            value: stores.value_at(self.age),
            writes: placement.writes,
        })
    }

    /// How many stores back coherence lets the thread reach, with no bound. It leaves out what an
    /// epoch guard rules out, since that depends on the order of the turns.
    pub(crate) fn full_reach(&mut self, me: usize, atomic: u32, latest: u64) -> usize {
        let stores = &mut variable(&mut self.variables, atomic).stores;
        stores.settle_on(latest);
        stores.oldest_age(&self.threads[me].knows.past, usize::MAX)
    }

    /// What the access would meet at this age, unless coherence forbids that.
    pub(crate) fn value_at(&self, me: usize, atomic: u32, age: usize) -> Option<u64> {
        let stores = &self.variables[atomic as usize].stores;
        (stores.oldest_age(&self.threads[me].knows.view, age) == age).then(|| stores.value_at(age))
    }

    /// As [`Self::look_back`], for one placement that a policy dictates.
    pub(crate) fn look_back_to(
        &mut self,
        me: usize,
        atomic: u32,
        age: u8,
        (writes, ordering): (bool, Ordering),
    ) -> Option<StaleRead> {
        if writes
            && !self.variables[atomic as usize]
                .stores
                .has_gap_at(age.into())
        {
            return None;
        }
        let placement = Placement {
            age,
            writes,
            ordering,
        };
        self.look_back(me, atomic, &[placement])
    }

    /// How many stores back coherence lets the thread reach with this ordering.
    #[inline]
    fn reach(&self, me: usize, stores: &Stores, ordering: Ordering) -> usize {
        let thread = &self.threads[me];
        if thread.stale >= Self::MOST_STALE {
            return 0;
        }
        if ordering == SeqCst && self.is_format1 {
            let mut view = thread.knows.view.clone();
            view.join(&self.fenced);
            return stores.oldest_age(&view, Self::OLDEST_AGE);
        }
        // While every access is `SeqCst`, another schedule gives the same with none stale.
        if ordering == SeqCst && !self.has_weaker_access {
            return 0;
        }
        stores.oldest_age(&thread.knows.view, Self::OLDEST_AGE)
    }

    /// The thread's upcoming load, and the stores to its variable.
    fn upcoming_load(&self, me: usize) -> Option<(&Step, &Stores)> {
        let step = self
            .upcoming(me)
            .filter(|step| step.action == Action::Load)?;
        Some((step, &self.variables.get(step.variable? as usize)?.stores))
    }
}
