//! Everything that the subject's code can touch: its threads, its heap, the statics and the clock.

use std::cell::{Cell, RefCell};
use std::error::Error;
use std::mem::ManuallyDrop;
use std::ops::Range;
use std::rc::Rc;
use std::time::Duration;

use corosensei::CoroutineResult;
use linpoint_machine::{CONTROLLER, Fault, Known, panics};
use linpoint_sync::model;
use rustc_hash::FxHashMap;

use super::abi::{self, Request};
use super::arena::{self, Arena};
use super::executable::Executable;
use super::fences::Barriers;
use super::futex::Sleeps;
use super::leaks::Destructor;
use super::places::Places;
use super::remarks::Remarks;
use super::service::Service;
use super::shadow::Shadow;
use super::snapshot::Snapshot;
use super::spawn::Life;
use super::thread;
use super::threads::{self, Slot, Threads};
use super::variables::Variables;
use super::watch::{self, Watch};
use crate::allowed::Allowed;
use crate::engine::Machine;
use crate::target::{Origin, Target};

/// The threads come first, then the heap, and then the shadow.
const HEAP: usize = threads::ADDRESSES.end;
pub(super) const ADDRESSES: Range<usize> = threads::ADDRESSES.start..HEAP + arena::SIZE;

/// What every clock shows at first: a day in 2001, which is later than any real `Instant`.
const FIRST_TIME: Duration = Duration::from_secs(1_000_000_000);

thread_local! {
    static WORLD: Cell<Option<&'static World>> = const { Cell::new(None) };
}

pub(crate) struct World {
    pub(super) executable: Executable,
    pub(super) watch: Option<Watch>,
    pub(super) allowed: Allowed,
    /// Whose rules the subject was written for, if it is a closure.
    pub(super) closure: Option<Origin>,
    /// Whether plain accesses are watched where they can be. Only a benchmark turns that off.
    pub(super) is_watched: Cell<bool>,
    /// Whether the world is there for a token of format 1, and so must overlook what that format did.
    pub(super) replays_format_1: bool,
    /// Whether this execution has only the steps and the choices of that format. A warm-up has.
    pub(super) is_format_1: Cell<bool>,
    pub(super) remarks: RefCell<Remarks>,
    /// Whether any execution has changed an atomic static, or written memory that is not watched.
    pub(super) has_set_up: Cell<bool>,
    pub(super) wrote_outside: Cell<bool>,
    /// Whether any step came past `linpoint_sync`. It is `None` unless somebody has asked.
    pub(super) bypasses_sync: Cell<Option<bool>>,
    pub(super) threads: Threads,
    /// The threads that this execution has spawned.
    pub(super) lives: RefCell<Vec<Rc<Life>>>,
    /// Whether the subject has tried to start a thread under the rules of format 1.
    pub(super) spawns: Cell<bool>,
    pub(super) statics: Range<usize>,
    pub(super) arena: RefCell<Arena>,
    pub(super) places: RefCell<Places>,
    /// The heap and the thread-locals that every execution starts with.
    kept: RefCell<Snapshot>,
    /// The statics as this execution found them. The engine's own may change between executions.
    earlier_statics: RefCell<Snapshot>,
    /// Whether an execution that ends well becomes the start of all later ones.
    pub(super) is_warming_up: Cell<bool>,
    /// What the clock shows when an execution starts.
    pub(super) start_time: Cell<Duration>,
    /// How many random bytes were drawn, in this execution and before it began.
    pub(super) drawn: Cell<u64>,
    drawn_before: Cell<u64>,
    pub(super) variables: RefCell<Variables>,
    pub(super) shadow: RefCell<Shadow>,
    pub(super) barriers: RefCell<Barriers>,
    pub(super) sleeps: RefCell<Sleeps>,
    /// By a freed block's address, what the thread knew that freed it.
    pub(super) known_at_free: RefCell<FxHashMap<usize, Known>>,
    /// Pointers to what this execution may leave behind, though nothing reaches it.
    pub(super) roots: RefCell<Vec<usize>>,
    /// Those of this execution, and those that every execution starts with.
    pub(super) destructors: RefCell<Vec<Destructor>>,
    kept_destructors: RefCell<Vec<Destructor>>,
    /// Whether the request that is being answered is a `SeqCst` update.
    pub(super) follows_locked_update: Cell<bool>,
    /// The counts of `Arc`s from outside that this execution has changed, each with the change.
    pub(super) borrowed_counts: RefCell<Vec<(usize, u64)>>,
    pub(super) requests_since_step: Cell<usize>,
    /// The end of what a scheduled test has written to the standard error in this execution.
    pub(super) printed: RefCell<Vec<u8>>,
}

impl World {
    /// Takes the process over. Answers why it cannot, in words for a verdict.
    pub fn create(target: &Target, replays_format_1: bool) -> Result<&'static Self, String> {
        let world = Self::new(target, replays_format_1)
            .map_err(|error| format!("the native engine cannot start: {error}"))?;
        WORLD.set(Some(world));
        Ok(world)
    }

    pub(in crate::engine) fn current() -> &'static Self {
        WORLD.get().expect("a hosted target runs in a world")
    }

    /// Whether any code has asked for a step from inside `linpoint_sync`.
    pub fn saw_sync(&self) -> bool {
        self.places.borrow().saw_sync
    }

    /// Whether the subject sets something up in statics, so that a first execution is unlike the rest.
    pub fn has_set_up(&self) -> bool {
        self.has_set_up.get()
    }

    /// From now on, looks at whether steps come past `linpoint_sync`, which is slow.
    pub fn look_for_bypasses(&self) {
        self.bypasses_sync.set(Some(false));
    }

    pub fn bypasses_sync(&self) -> bool {
        self.bypasses_sync.get() == Some(true)
    }

    /// Whether the instruction is an atomic one of code that has no hooks.
    pub(super) fn is_foreign(&self, instruction: usize) -> bool {
        self.executable.foreign_atomics().contains(&instruction)
    }

    fn new(target: &Target, replays_format_1: bool) -> Result<&'static Self, Box<dyn Error>> {
        let executable = Executable::open()?;
        let world = Box::leak(Box::new(Self {
            threads: Threads::new(
                *target.roles.thread_counts().end(),
                executable.thread_locals(),
            )?,
            lives: RefCell::default(),
            spawns: Cell::new(false),
            statics: executable.statics(),
            arena: RefCell::new(Arena::new(HEAP)?),
            places: RefCell::new(Places::new(executable.debug_info()?)),
            kept: RefCell::default(),
            earlier_statics: RefCell::default(),
            is_warming_up: Cell::new(false),
            start_time: Cell::new(FIRST_TIME),
            drawn: Cell::new(0),
            drawn_before: Cell::new(0),
            variables: RefCell::default(),
            shadow: RefCell::new(Shadow::new(
                [ADDRESSES, executable.statics()],
                ADDRESSES.end,
            )?),
            barriers: RefCell::default(),
            sleeps: RefCell::default(),
            known_at_free: RefCell::default(),
            roots: RefCell::default(),
            destructors: RefCell::default(),
            kept_destructors: RefCell::default(),
            follows_locked_update: Cell::new(false),
            borrowed_counts: RefCell::default(),
            requests_since_step: Cell::new(0),
            printed: RefCell::default(),
            executable,
            watch: watch::find_watch(),
            allowed: target.allowed.clone(),
            closure: target.interface.is_closure().then_some(target.origin),
            is_watched: Cell::new(target.is_watched),
            replays_format_1,
            is_format_1: Cell::new(true),
            remarks: RefCell::default(),
            has_set_up: Cell::new(false),
            wrote_outside: Cell::new(false),
            bypasses_sync: Cell::new(None),
        }));
        world.keep();
        if !world.allocates_with_malloc() {
            return Err(
                "it needs the system's allocator, so put `#[cfg(not(linpoint_native))]` \
                        on the `#[global_allocator]`"
                    .into(),
            );
        }
        // SAFETY: the only other thread that runs is the watchdog, which is in std.
        unsafe {
            world.executable.forget_earlier_tests();
            if !replays_format_1 {
                world.executable.trap_foreign_atomics()?;
            }
        }
        thread::catch_crashes();
        Ok(world)
    }

    /// Another allocator would keep its state in statics, and lose it after every execution.
    fn allocates_with_malloc(&self) -> bool {
        let allocate = || drop(std::hint::black_box(Box::new(0_u64)));
        // SAFETY: nothing else has been started, and the closure owns nothing yet.
        let mut running = unsafe { self.threads.get(Slot::Controller).start(allocate) };
        let size = loop {
            match running.resume(None) {
                CoroutineResult::Yield(Request {
                    kind: abi::ALLOCATE,
                    args,
                    ..
                }) => break args[0],
                CoroutineResult::Yield(_) => {}
                CoroutineResult::Return(()) => break u64::MAX,
            }
        };
        // SAFETY: the thread that was left midway is never resumed.
        unsafe { self.kept.borrow().restore() };
        // A wrapper may add a header, but one that asks for a whole chunk deals it out by itself.
        size < 256
    }

    pub(super) fn begin_execution(&self) {
        self.is_format_1
            .set(self.replays_format_1 || self.is_warming_up.get());
        self.variables.borrow_mut().clear();
        self.shadow.borrow_mut().begin_execution();
        self.barriers.take();
        self.known_at_free.borrow_mut().clear();
        self.roots.borrow_mut().clear();
        self.lives.borrow_mut().clear();
        self.printed.borrow_mut().clear();
        (self.destructors.borrow_mut()).clone_from(&self.kept_destructors.borrow());
        self.requests_since_step.set(0);
        // SAFETY: the statics are mapped, and the watchdog writes to none.
        unsafe {
            self.earlier_statics
                .borrow_mut()
                .take([self.statics.clone()])
        };
    }

    /// Undoes the execution, unless it is a warm-up that ended well.
    pub(in crate::engine) fn end_execution(&self, machine: &Machine) {
        if !self.is_format_1.get() {
            if machine.is_recording() {
                self.report_leak(machine);
            }
            self.report_race(machine);
            self.wrote_outside
                .set(self.wrote_outside.get() || self.shadow.borrow().wrote_outside);
        }
        let counts = self.borrowed_counts.take();
        if self.is_warming_up.get() && machine.is_recording() {
            self.start_time
                .set(self.start_time.get() + machine.elapsed());
            return self.keep();
        }
        self.drawn.set(self.drawn_before.get());
        self.arena.borrow_mut().reset();
        // SAFETY: none of the subject's code is resumed after this. A count's `Arc` is still there,
        // since the subject's frees of outside memory are ignored.
        unsafe {
            self.kept.borrow().restore();
            self.earlier_statics.borrow().restore();
            for (address, change) in counts {
                let count = address as *mut u64;
                count.write(count.read().wrapping_sub(change));
            }
        }
    }

    fn keep(&self) {
        self.drawn_before.set(self.drawn.get());
        (self.kept_destructors.borrow_mut()).clone_from(&self.destructors.borrow());
        let thread_locals = self.threads.lasting_locals();
        let mut arena = self.arena.borrow_mut();
        // SAFETY: both are mapped for good, and the threads that own them sleep.
        unsafe {
            self.kept
                .borrow_mut()
                .take(thread_locals.chain(arena.keep()))
        };
    }

    /// Runs the subject's code for the machine's current thread, unless the execution ends first. The
    /// result may point into the subject's heap, so the engine must not drop it.
    pub(super) fn run<R>(
        &self,
        slot: Slot,
        machine: &Machine,
        body: impl FnOnce() -> R,
    ) -> Option<R> {
        let thread = self.threads.get(slot);
        let body = || {
            self.watch(thread);
            model::listen((!self.is_format_1.get()).then_some(thread::listener));
            panics::catch(body)
        };
        // SAFETY: a thread makes one call at a time, and after an unfinished one the execution is
        // undone.
        let mut running = unsafe { thread.start(body) };
        let mut answer = None;
        loop {
            // The controller becomes a thread when it spawns one.
            let me = machine.current();
            self.begin_epoch(machine, me);
            let event = running.resume(answer);
            let follows_locked_update = self.follows_locked_update.take();
            match event {
                CoroutineResult::Yield(request) => {
                    let service = Service {
                        world: self,
                        machine,
                        me,
                        slot,
                        thread,
                        follows_locked_update,
                        request,
                    };
                    answer = service.serve()?;
                }
                CoroutineResult::Return(Ok(result)) => return Some(result),
                CoroutineResult::Return(Err(unwound)) => {
                    // It lies in the subject's heap, so it is copied and never freed.
                    let theirs = ManuallyDrop::new(unwound.into_panic());
                    machine.fail(Fault::Panic {
                        thread: (slot != Slot::Controller && me != CONTROLLER).then_some(me),
                        panic: self.with_printed((*theirs).clone()),
                    });
                    return None;
                }
            }
        }
    }
}
