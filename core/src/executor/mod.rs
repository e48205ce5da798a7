//! The executor of futures. Each future has a thread to itself, which sleeps while it is pending.
//!
//! Whatever a real executor is free to do is a pick of the scheduler's: see [`Plan`]. With no
//! engine, a future is polled once for each wake-up and is never dropped.

mod waker;

use std::pin::Pin;
use std::sync::Weak;
use std::task::{Context, Poll};

use linpoint_sync::model::{self, Site, TaskEvent};

pub(crate) use waker::CallBack;
use waker::OwnWaker;

use crate::object::Polling;

/// How often one future is polled with no wake-up. Each such poll can hide a lost one.
const MOST_SPURIOUS_POLLS: usize = 2;
/// After so many polls a future only waits for its wake-ups, so that its choices are finite.
const MOST_STEERED_POLLS: usize = 32;

/// What becomes of a future that is pending.
#[derive(Clone, Copy)]
struct Plan {
    /// Whether the rest waits for a wake-up. Otherwise it comes whenever the thread next has a turn.
    waits: bool,
    next: Next,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Poll,
    Drop,
    PollWithNewWaker,
    /// From its own thread to the one that all futures share, or back.
    Move,
    /// As when another task takes the future over.
    MoveWithNewWaker,
}

/// The plainest comes first. Replay tokens count these, so add new ones last.
const PLANS: [Plan; 8] = [
    Plan::when_woken(Next::Poll),
    Plan::at_any_time(Next::Drop),
    Plan::when_woken(Next::Drop),
    Plan::at_any_time(Next::Poll),
    Plan::at_any_time(Next::PollWithNewWaker),
    Plan::when_woken(Next::PollWithNewWaker),
    Plan::when_woken(Next::Move),
    Plan::at_any_time(Next::MoveWithNewWaker),
];

impl Plan {
    const fn when_woken(next: Next) -> Self {
        Self { waits: true, next }
    }

    const fn at_any_time(next: Next) -> Self {
        Self { waits: false, next }
    }
}

/// The executor's side of one future.
pub(crate) struct Task {
    polling: Polling,
    site: Site,
    call_back: Option<Weak<dyn CallBack>>,
    /// It is `None` only while the future is being dropped.
    waker: Option<OwnWaker>,
    is_on_shared_thread: bool,
    polls: usize,
    spurious_polls: usize,
}

/// Runs a future to its end, unless the scheduler drops it first.
pub(crate) fn run<T>(mut task: Task, future: impl Future<Output = T>) -> Option<T> {
    let (mut future, mut output) = (std::pin::pin!(Some(future)), None);
    let mut advance =
        |context: Option<&mut Context<'_>>| advance(future.as_mut(), context, &mut output);
    if task.start(&mut advance).is_pending() {
        task.finish(&mut advance);
    }
    output
}

/// Polls a future, or drops it if there is no context.
pub(crate) type Advance<'a> = &'a mut dyn FnMut(Option<&mut Context<'_>>) -> Poll<()>;

/// An [`Advance`] for the future in `slot`. That is dropped as soon as it is ready.
pub(crate) fn advance<F: Future>(
    mut slot: Pin<&mut Option<F>>,
    context: Option<&mut Context<'_>>,
    output: &mut Option<F::Output>,
) -> Poll<()> {
    if let Some((future, context)) = slot.as_mut().as_pin_mut().zip(context) {
        *output = Some(std::task::ready!(future.poll(context)));
    }
    slot.set(None);
    Poll::Ready(())
}

impl Task {
    /// A witness puts the executor's doings at `site`.
    pub fn new(polling: Polling, call_back: Option<Weak<dyn CallBack>>, site: Site) -> Self {
        Self {
            polling,
            site,
            waker: Some(OwnWaker::new(call_back.clone(), site)),
            call_back,
            is_on_shared_thread: false,
            polls: 0,
            spurious_polls: 0,
        }
    }

    /// The first poll.
    pub fn start(&mut self, advance: Advance<'_>) -> Poll<()> {
        self.poll(TaskEvent::Poll, advance)
    }

    /// Goes on with a future that is pending, until it is ready or dropped. Answers whether it is ready.
    pub fn finish(mut self, advance: Advance<'_>) -> bool {
        loop {
            let Plan { waits, next } = self.choose();
            let is_woken = self.waker().pause(waits);
            self.spurious_polls += usize::from(!is_woken);
            // With no wake-up after a wait, this is a last resort, and only a poll can show anything.
            let next = if waits && !is_woken { Next::Poll } else { next };
            if next == Next::Drop {
                self.cancel(advance);
                return false;
            }
            if matches!(next, Next::Move | Next::MoveWithNewWaker) {
                self.record(TaskEvent::Move);
                self.is_on_shared_thread ^= true;
            }
            if matches!(next, Next::PollWithNewWaker | Next::MoveWithNewWaker) {
                self.record(TaskEvent::NewWaker);
                self.waker = Some(OwnWaker::new(self.call_back.clone(), self.site));
            }
            let event = match is_woken {
                true => TaskEvent::Poll,
                false => TaskEvent::SpuriousPoll,
            };
            if self.poll(event, advance).is_ready() {
                return true;
            }
        }
    }

    fn choose(&self) -> Plan {
        let is_allowed = |plan: &Plan| match plan.next {
            Next::Drop => self.polling.may_cancel,
            Next::Move | Next::MoveWithNewWaker if !self.polling.may_move => false,
            _ => plan.waits || self.spurious_polls < MOST_SPURIOUS_POLLS,
        };
        let mut plans = PLANS.into_iter().filter(is_allowed);
        let bound = plans.clone().count();
        let pick = (self.polls <= MOST_STEERED_POLLS)
            .then(|| model::ask(|runtime| runtime.choose_for_task(bound)));
        let plan = plans.nth(pick.flatten().unwrap_or(0));
        plan.expect("a pick is below its bound")
    }

    fn poll(&mut self, event: TaskEvent, advance: Advance<'_>) -> Poll<()> {
        self.polls += 1;
        self.record(event);
        let mut outcome = Poll::Pending;
        self.on_its_thread(&mut || {
            outcome = advance(Some(&mut Context::from_waker(self.waker().as_std())));
        });
        if outcome.is_pending() {
            self.record(TaskEvent::Pending);
        }
        outcome
    }

    fn cancel(mut self, advance: Advance<'_>) {
        self.record(TaskEvent::Cancel);
        // The object's copy of the waker may well be the last.
        self.waker = None;
        self.on_its_thread(&mut || _ = advance(None));
    }

    fn on_its_thread(&self, body: &mut dyn FnMut()) {
        match self.is_on_shared_thread {
            true => model::on_shared_thread(body, self.site),
            false => body(),
        }
    }

    fn waker(&self) -> &OwnWaker {
        self.waker.as_ref().expect("a live future has a waker")
    }

    fn record(&self, event: TaskEvent) {
        self.waker().record(event);
    }
}
