//! Serving one request of the subject's code. Most kinds of request have files of their own.

use linpoint_machine::Fault;
use linpoint_sync::model::{Note, Runtime};

use super::abi::{self, Request};
use super::leaks::Destructor;
use super::places::{self, Place};
use super::thread::{self, Answer, Thread};
use super::threads::Slot;
use super::world::World;
use crate::engine::Machine;

/// So many requests in a row with no step among them mean a wait for something unseen.
const MOST_REQUESTS: usize = 1 << 17;
pub(super) const OUTSIDE: &str = "changes memory from before the search, which the engine cannot put back \
    after an execution: make it inside the constructor, or run this test alone";

/// The system calls that must not go past the engine.
const SYNCHRONISING_CALLS: [i64; 4] = [
    libc::SYS_futex,
    libc::SYS_membarrier,
    libc::SYS_clone,
    libc::SYS_clone3,
];

/// Whether this kind of request is served under the rules of format 1. The others must make no step.
fn is_in_format_1(kind: u64) -> bool {
    let ranges = [abi::LOAD..=abi::COMPARE_EXCHANGE, abi::FENCE..=abi::ABORT];
    ranges.iter().any(|it| it.contains(&kind))
        || [abi::AT_THREAD_EXIT, thread::CRASH].contains(&kind)
}

/// A request being served. Where a method answers `None`, the execution is over.
pub(super) struct Service<'a> {
    pub world: &'a World,
    pub machine: &'a Machine,
    /// Who the machine takes the code for, and the thread that it runs on.
    pub me: usize,
    pub slot: Slot,
    pub thread: &'a Thread,
    /// Whether the thread's previous request was a `SeqCst` update.
    pub follows_locked_update: bool,
    pub request: Request,
}

impl Service<'_> {
    pub fn serve(&self) -> Option<Answer> {
        let (requests, kind) = (&self.world.requests_since_step, self.request.kind);
        // A whole test may well build something large before its next step.
        let is_work = self.world.closure.is_some() && (abi::ALLOCATE..=abi::FREE).contains(&kind);
        if requests.replace(requests.get() + usize::from(!is_work)) > MOST_REQUESTS {
            return self.give_up("waits for something that the engine cannot see");
        }
        if self.world.is_format_1.get() && !is_in_format_1(kind) {
            return self.refuse_unseen();
        }
        self.heed_racing_reads()?;
        let [first, second, third, ..] = self.request.args.map(|arg| arg as usize);
        let result = match abi::plain_kind(kind) {
            ..=abi::UNSIGNED_MIN => self.atomic()?,
            abi::FENCE => self.fence().map(|()| 0)?,
            abi::COMPILER_FENCE => self.compiler_fence().map(|()| 0)?,
            abi::ALLOCATE => self.allocate(first, second, third != 0)? as u64,
            abi::REALLOCATE => self.reallocate(first, second)? as u64,
            abi::FREE => self.free(first).map(|()| 0)?,
            abi::SYSTEM_CALL => return self.system_call(),
            abi::ABORT => return self.blame("aborts the process".to_owned()),
            abi::AT_THREAD_EXIT => {
                let destructor = Destructor {
                    slot: self.slot,
                    function: first,
                    argument: second,
                };
                self.world.destructors.borrow_mut().push(destructor);
                0
            }
            abi::SPAWN => self.spawn().map(|()| 0)?,
            abi::JOIN => self.join().map(|()| 0)?,
            abi::DETACH => 0,
            abi::OUTSIDE => return self.reach_outside(),
            thread::USE_AFTER_FREE => self.refuse_freed(first).map(|()| 0)?,
            thread::NOTE => self.pass_note_on().map(|()| 0)?,
            thread::CRASH if first == libc::SIGTRAP as usize && self.world.is_foreign(second) => {
                return self.give_up("synchronises in C code, which the engine cannot model");
            }
            thread::CRASH => {
                return self.blame("follows a wild pointer, or overflows its stack".to_owned());
            }
            _ => return self.refuse_unseen(),
        };
        Some(Some(result))
    }

    /// Gives up at synchronisation that is detected but not modelled, and leaves the rest to the shim.
    fn refuse_unseen(&self) -> Option<Answer> {
        let is_synchronising = SYNCHRONISING_CALLS.contains(&(self.request.args[2] as i64));
        let what = match self.request.kind {
            _ if self.world.replays_format_1 => return Some(None),
            abi::ASSEMBLY => "synchronises in inline assembly",
            abi::ASSEMBLY_SYSTEM_CALL if is_synchronising => {
                "synchronises through a system call in inline assembly"
            }
            abi::C_LIBRARY => "uses a lock or a semaphore of the C library",
            _ => return Some(None),
        };
        self.give_up(&format!("{what}, which the engine cannot model"))
    }

    fn pass_note_on(&self) -> Option<()> {
        // SAFETY: it lies in the frame of the listener that waits for this request.
        match unsafe { &mut *(self.request.args[0] as *mut Note<'_>) } {
            Note::Item { number, created } => self.machine.item(*number, *created),
            Note::Doorway(site) => self.machine.doorway(site),
            Note::Reached(mark) => self.machine.reached(mark),
            Note::Panic(place, message) => self.note_panic(*place, message),
            Note::Ask(question) => {
                self.world.requests_since_step.set(0);
                question(self.machine);
            }
            Note::OnSharedThread(body, site) => {
                let mut outcome = None;
                let mut run = || outcome = self.world.run(Slot::Shared, self.machine, &mut **body);
                self.machine.with_shared_thread(&mut run, site);
                outcome?;
            }
        }
        Some(())
    }

    /// Whether happens-before is being kept.
    pub fn is_weak(&self) -> bool {
        self.machine.state().weak.is_some()
    }

    #[inline]
    pub fn place(&self) -> Place {
        let Request { kind, args, frame } = self.request;
        let callers = places::callers(frame, &self.thread.stack);
        let crash = (kind == thread::CRASH).then_some(args[1]);
        let mut places = self.world.places.borrow_mut();
        places.find(crash.into_iter().chain(callers))
    }

    /// Ends the execution at something that the engine cannot control. `deed` follows the place.
    pub fn give_up<T>(&self, deed: &str) -> Option<T> {
        let (site, deed) = (self.place().site, deed.to_owned());
        self.machine.fail(Fault::Uncontrolled { site, deed });
        None
    }

    /// Ends the execution at the subject's misuse of memory. `deed` follows the place.
    pub fn blame<T>(&self, deed: String) -> Option<T> {
        let site = self.place().site;
        self.machine.fail(Fault::Crash { site, deed });
        None
    }
}
