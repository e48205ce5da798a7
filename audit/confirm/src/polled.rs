//! The cases of async objects. Their futures are polled by hand.

use std::pin::Pin;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex};
use std::task::{Context, Wake, Waker};

use crate::race;

/// How often a round polls before it gives up on the other thread.
const MOST_POLLS: usize = 1000;

#[derive(Default)]
struct Flag(AtomicBool);

impl Wake for Flag {
    fn wake(self: Arc<Self>) {
        self.0.store(true, SeqCst);
    }
}

/// A future with a waker of its own.
struct Task<F> {
    future: Pin<Box<F>>,
    flag: Arc<Flag>,
    waker: Waker,
}

impl<F: Future> Task<F> {
    /// Polls the future once, and it must be pending.
    fn pending(future: F) -> Self {
        let (future, flag) = (Box::pin(future), Arc::<Flag>::default());
        let waker = flag.clone().into();
        let mut task = Self {
            future,
            flag,
            waker,
        };
        assert!(task.poll().is_none(), "the future has nothing to wait for");
        task
    }

    fn poll(&mut self) -> Option<F::Output> {
        self.flag.0.store(false, SeqCst);
        match self
            .future
            .as_mut()
            .poll(&mut Context::from_waker(&self.waker))
        {
            std::task::Poll::Ready(output) => Some(output),
            std::task::Poll::Pending => None,
        }
    }

    fn is_woken(&self) -> bool {
        self.flag.0.load(SeqCst)
    }
}

/// Lets one thread ask the other to act, at a moment that is left to chance.
#[derive(Default)]
struct Cue {
    is_given: AtomicBool,
    is_done: AtomicBool,
}

impl Cue {
    fn follow(&self, act: impl FnOnce()) -> bool {
        if self.is_given.load(SeqCst) && self.is_given.swap(false, SeqCst) {
            act();
            self.is_done.store(true, SeqCst);
        }
        true
    }

    /// Gives the cue for as long as `body` runs. Answers `None` unless the other thread has acted.
    fn during<R>(&self, body: impl FnOnce() -> R) -> Option<R> {
        self.is_given.store(true, SeqCst);
        let result = body();
        if self.is_given.swap(false, SeqCst) {
            return None;
        }
        while !self.is_done.swap(false, SeqCst) {
            std::thread::yield_now();
        }
        Some(result)
    }
}

/// A send that never returned has delivered its item.
pub fn flume_cancel() -> Option<u64> {
    let (sender, receiver) = flume::bounded(1);
    sender.send(1).ok()?;
    let second = Task::pending(sender.send_async(2));
    receiver.try_recv().ok()?;
    drop(second);
    (receiver.try_recv() == Ok(2)).then_some(1)
}

/// A channel with room for one item holds two, though nothing was received.
pub fn flume_capacity() -> Option<u64> {
    let (sender, receiver) = flume::bounded(1);
    let receivers = [(); 2].map(|()| Task::pending(receiver.recv_async()));
    sender.try_send(1).ok()?;
    sender.try_send(2).ok()?;
    drop(receivers);
    (receiver.len() == 2).then_some(1)
}

/// A receiver is pending and was not woken, though there is an item and nobody else receives.
pub fn flume_wake_up() -> Option<u64> {
    let ((sender, receiver), cue, rounds) =
        (flume::bounded(1), Cue::default(), AtomicUsize::new(0));
    race(|me| {
        if me == 1 {
            return cue.follow(|| _ = sender.send(2));
        }
        let mut task = Task::pending(receiver.recv_async());
        let _ = (sender.send(1), receiver.try_recv());
        let is_pending = cue.during(|| {
            (0..rounds.fetch_add(1, SeqCst) % 16).for_each(|_| std::hint::spin_loop());
            task.poll().is_none()
        });
        let is_lost = is_pending == Some(true) && !task.is_woken() && receiver.len() == 1;
        let _ = receiver.try_recv();
        !is_lost
    })
}

/// Two permits come for two futures. The first takes one and is gone, and the second is not woken.
pub fn semaphore_wake_up() -> Option<u64> {
    let (semaphore, cue) = (async_lock::Semaphore::new(0), Cue::default());
    race(|me| {
        if me == 1 {
            return cue.follow(|| (0..2).for_each(|_| semaphore.add_permits(1)));
        }
        let [mut first, second] = [(); 2].map(|()| Task::pending(semaphore.acquire()));
        let served = cue.during(|| {
            (0..MOST_POLLS)
                .find_map(|_| first.poll())
                .map(|it| it.forget())
        });
        drop(first);
        let is_lost = served == Some(Some(())) && !second.is_woken();
        while semaphore.try_acquire().map(|it| it.forget()).is_some() {}
        !is_lost
    })
}

/// A channel with room for two items holds one, and its only sender is not ready.
pub fn sender_parked() -> Option<u64> {
    let (sender, receiver) = futures_channel::mpsc::channel(1);
    let (sender, receiver) = (Mutex::new(sender), Mutex::new(receiver));
    let receive = || receiver.lock().is_ok_and(|mut it| it.try_recv().is_ok());
    let (cue, rounds) = (Cue::default(), AtomicUsize::new(0));
    race(|me| {
        if me == 1 {
            return cue.follow(|| assert!(receive(), "the first item is there"));
        }
        let mut sender = sender.lock().expect("a round does not panic");
        let _ = sender.try_send(1);
        let is_sent = cue.during(|| {
            (0..rounds.fetch_add(1, SeqCst) % 16).for_each(|_| std::hint::spin_loop());
            sender.try_send(2).is_ok()
        });
        let readiness = sender.poll_ready(&mut Context::from_waker(Waker::noop()));
        while receive() {}
        is_sent != Some(true) || readiness.is_ready()
    })
}
