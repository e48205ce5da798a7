//! Herlihy's wait-free construction for small objects (TOPLAS 1993), with epoch-based reclamation.
//!
//! This is the [lock-free one](super::lock_free) with helping. A thread first announces its call.
//! Whoever copies the object applies every announced call that is not applied yet, and keeps the answers
//! with the copy. A call takes effect at the first exchange that installs its answer, whoever makes it.
//!
//! If a thread's exchange fails twice, the second winner read the object after the announcement, and so
//! applied it. That argument orders a store before a load of another variable, so all accesses are
//! sequentially consistent.

use linpoint_spec::Declaration;
use linpoint_spec::Property::{Linearizable, MemorySafe, WaitFree};
use linpoint_spec::objects::universal::{Sequential, Universal};
use linpoint_sync::atomic::Ordering::SeqCst;
use linpoint_sync::epoch::{self, Guard};
use linpoint_sync::{CachePadded, mark};

use crate::parts::reference::{Draft, Reference};

/// The name, the roles and the claims.
pub fn declaration() -> Declaration {
    Declaration::new(
        "universal/wait-free",
        "announce the call; whoever copies the object applies them all",
    )
    .holds([Linearizable, MemorySafe, WaitFree])
    .reaches(["was helped", "lost two races"])
}

/// A thread's latest call or answer, with the call's number. Numbers start at 1.
type Numbered<T> = Option<(u64, T)>;

type Announcement<Op> = CachePadded<Reference<Numbered<Op>>>;

fn number<T>(latest: &Numbered<T>) -> u64 {
    latest.as_ref().map_or(0, |(number, _)| *number)
}

struct Version<S: Sequential> {
    object: S,
    /// One for each thread.
    answers: Box<[Numbered<S::Answer>]>,
}

/// Any sequential object, shared by a fixed number of threads.
pub struct Helping<S: Sequential> {
    current: CachePadded<Reference<Version<S>>>,
    /// One for each thread.
    announced: Box<[Announcement<S::Op>]>,
}

impl<S> Helping<S>
where
    S: Sequential<Op: Send + Sync, Answer: Clone + Send + Sync> + Send + Sync + 'static,
{
    /// Shares `object` between the threads `0..threads`.
    pub fn new(object: S, threads: usize) -> Self {
        let answers = vec![None; threads].into();
        Self {
            current: Reference::new(Version { object, answers }).into(),
            announced: (0..threads).map(|_| Reference::new(None).into()).collect(),
        }
    }

    /// A copy of `version` with every announced call applied.
    fn successor(&self, version: &Version<S>, guard: &Guard) -> Version<S> {
        let mut object = version.object.clone();
        let mut answers = version.answers.clone();
        for (announced, answer) in self.announced.iter().zip(&mut answers) {
            if let Some((call, op)) = announced.load(SeqCst, guard)
                && *call > number(answer)
            {
                *answer = Some((*call, object.apply(op)));
            }
        }
        Version { object, answers }
    }
}

impl<S> Universal<S> for Helping<S>
where
    S: Sequential<Op: Send + Sync, Answer: Clone + Send + Sync> + Send + Sync + 'static,
{
    fn apply(&self, me: usize, op: S::Op) -> S::Answer {
        let guard = epoch::pin();
        let call = number(self.announced[me].load(SeqCst, &guard)) + 1;
        self.announced[me].store(Some((call, op)), SeqCst, &guard);
        let mut version = self.current.load(SeqCst, &guard);
        let mut losses = 0;
        loop {
            if let Some((answered, answer)) = &version.answers[me]
                && *answered >= call
            {
                return answer.clone();
            }
            let draft = Draft::new(self.successor(version, &guard));
            if let Ok(installed) = self.current.replace(version, draft, SeqCst, &guard) {
                version = installed;
                continue;
            }
            version = self.current.load(SeqCst, &guard);
            losses += 1;
            if number(&version.answers[me]) >= call {
                mark::reached(if losses == 1 {
                    "was helped"
                } else {
                    "lost two races"
                });
            }
        }
    }
}
