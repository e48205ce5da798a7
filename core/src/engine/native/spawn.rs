//! The threads that the subject's code starts: `pthread_create`, their ends, and `pthread_join`.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::atomic::Ordering::{Acquire, Release};

use linpoint_machine::{Fault, Over, Panic, Site, Step, Variable, Word};
use linpoint_sync::model::Passage;

use super::abi;
use super::hosted::with_machine;
use super::places::Place;
use super::service::Service;
use super::threads::Slot;
use super::world::World;
use crate::engine::Machine;

/// The id of an execution's first spawned thread. No real one is odd.
const FIRST_ID: u64 = 0x7ead_0001;

/// One thread of one execution. As a gate, it holds 1 once the thread has ended.
pub(super) struct Life {
    /// The machine's number for the thread, while it is alive.
    thread: Cell<Option<usize>>,
    gate: u32,
    has_ended: Cell<u64>,
    /// Its latest panic, which it may yet catch.
    latest_panic: Cell<Option<Panic>>,
    /// The machine's number for the panic that has ended it.
    last_panic: Cell<Option<usize>>,
    /// A scope passes its threads' panics on, with no join.
    is_scoped: bool,
}

impl Variable for Life {
    fn index(&self) -> u32 {
        self.gate
    }

    fn admit(&self, _: &Step) -> Result<(), Over> {
        Ok(())
    }
}

impl Word for Life {
    fn get(&self) -> u64 {
        self.has_ended.get()
    }

    fn set(&self, bits: u64) {
        self.has_ended.set(bits);
    }
}

impl Life {
    fn live(&self, machine: &Machine, function: u64, argument: u64, site: Site) -> Option<()> {
        let (world, me) = (World::current(), machine.current());
        if let Err(error) = world.threads.renew(me) {
            let deed = format!("starts a thread for which the system has no room ({error})");
            machine.fail(Fault::Uncontrolled { site, deed });
            return None;
        }
        self.thread.set(Some(me));
        // SAFETY: the subject gave the C library this function, to be called with this argument.
        let start = || unsafe {
            let function = std::mem::transmute::<u64, extern "C" fn(u64) -> u64>(function);
            // A tail call would drop the frame by which the thread's places end in the harness.
            std::hint::black_box(function(argument));
        };
        world.run(Slot::Spawned(me), machine, start)?;
        world.destroy_locals(machine, |slot| slot == Slot::Spawned(me))?;
        self.thread.set(None);
        let end = Passage::new("ends.", Release, &|_| Some(1));
        machine.pass(self, end, site).ok().map(drop)
    }
}

impl Service<'_> {
    pub fn spawn(&self) -> Option<()> {
        let ([id, function, argument, ..], found) = (self.request.args, self.place());
        self.world.requests_since_step.set(0);
        let life = Rc::new(Life {
            thread: Cell::new(None),
            gate: self.machine.new_variable("gate"),
            has_ended: Cell::new(0),
            latest_panic: Cell::new(None),
            last_panic: Cell::new(None),
            is_scoped: found.is_scoped,
        });
        let mut lives = self.world.lives.borrow_mut();
        // SAFETY: the subject passed this to `pthread_create` as the place for the id.
        unsafe { (id as *mut u64).write(FIRST_ID + 2 * lives.len() as u64) };
        lives.push(life.clone());
        drop(lives);
        let body = move || {
            with_machine(|machine| life.live(machine, function, argument, found.site));
        };
        self.machine
            .spawn(Box::new(body), found.site)
            .ok()
            .map(drop)
    }

    pub fn join(&self) -> Option<()> {
        let index = self.request.args[0].wrapping_sub(FIRST_ID) / 2;
        let life = self.world.lives.borrow().get(index as usize).cloned();
        let Some(life) = life else {
            return self.give_up("joins a thread from before the search");
        };
        self.world.requests_since_step.set(0);
        let join = Passage::new("join", Acquire, &|ended| (ended == 1).then_some(1));
        self.machine.pass(&*life, join, self.place().site).ok()?;
        life.last_panic
            .get()
            .inspect(|it| self.machine.forgive(*it));
        Some(())
    }

    fn own_life(&self) -> Option<Rc<Life>> {
        let lives = self.world.lives.borrow();
        let own = lives.iter().find(|it| it.thread.get() == Some(self.me));
        own.cloned()
    }

    pub fn note_panic(&self, place: Option<(&str, u32)>, message: &str) {
        if let Some(life) = self.own_life() {
            life.latest_panic.set(Some(Panic {
                place: place.map(|(file, line)| (file.to_owned(), line)),
                message: message.to_owned(),
            }));
        }
    }

    /// std counts a panic down where it is caught. If none of the subject's code is on the stack
    /// there, it has ended the thread.
    pub fn note_catch(&self, kind: u64, found: &Place) {
        let ends_thread = kind == abi::SUB && found.ends_panic && found.is_harness;
        if let Some(life) = self.own_life().filter(|_| ends_thread) {
            // `resume_unwind` calls no hook.
            let panic = life.latest_panic.take().unwrap_or_else(|| Panic {
                place: None,
                message: "a panic that was passed on".to_owned(),
            });
            let number = self.machine.end_with_panic(panic);
            life.last_panic.set(Some(number));
            if life.is_scoped {
                self.machine.forgive(number);
            }
        }
    }
}
