//! The built-in kinds whose calls are named one by one.

use std::collections::{BTreeMap, VecDeque};
use std::future::poll_fn;
use std::task::{Poll, Waker};

use linpoint::Property::{CancelSafe, Condition, DeadlockFree, Linearizable, MutualExclusion};
use linpoint::spec::objects::channel::Refusal;
use linpoint::spec::objects::map::Map;
use linpoint::spec::objects::queue::Queue;
use linpoint::sync::{Mutex, RwLock, mpsc};
use linpoint::{Guard, Subject, future};

use super::objects::{Fair, Flaw, Permit};
use super::{keep, refute};

fn lock(permits: usize, flaw: Flaw) -> Subject {
    Subject::lock_with(move || Fair::new(permits, flaw))
        .lock_async(async |fair| Guard::new(fair.enter().await))
        .try_lock(|fair| fair.try_acquire().then(|| Guard::new(Permit(fair))))
        .build()
}

#[test]
fn a_lock_has_async_and_try_calls() {
    keep(lock(1, Flaw::None).holds([CancelSafe]));
    refute(MutualExclusion, || lock(2, Flaw::None));
    refute(DeadlockFree, || lock(1, Flaw::LosesPermit));
}

#[test]
fn a_free_lock_must_not_refuse() {
    let subject = || {
        Subject::rwlock_with(|| RwLock::new(()))
            .write(|lock| Guard::new(lock.write()))
            .read_timeout(|lock, _| lock.try_read().ok().map(Guard::new))
    };
    keep(
        subject()
            .try_write(|it| it.try_write().ok().map(Guard::new))
            .build(),
    );
    let check = || subject().try_read(|_| None).build().assert();
    let failure = std::panic::catch_unwind(check).unwrap_err();
    let text = failure.downcast_ref::<String>().unwrap();
    assert!(text.contains("is not linearizable"), "{text}");
}

#[test]
fn a_time_out_must_not_lose_a_permit() {
    let subject = |loses: bool| {
        Subject::semaphore_with(|permits| Fair::new(permits, Flaw::None), Fair::release)
            .try_acquire(Fair::try_acquire)
            .acquire_timeout(move |fair, _| fair.try_acquire() && !loses)
            .build()
    };
    keep(subject(false));
    refute(Linearizable, || subject(true));
}

/// Its `recv_async` takes the item and then yields, or does so the other way round.
fn channel(takes_first: bool) -> Subject {
    let open = |capacity| {
        let (sender, receiver) = mpsc::sync_channel::<u32>(capacity);
        ([sender.clone(), sender], [receiver])
    };
    Subject::bounded_channel_with(open)
        .send(|end, item| end.send(item).is_ok())
        .try_send(|end, item| {
            let refusal = |it| Refusal::new(matches!(it, mpsc::TrySendError::Disconnected(_)));
            end.try_send(item).map_err(refusal)
        })
        .recv_timeout(|end, timeout| {
            let refusal = |it| Refusal::new(it == mpsc::RecvTimeoutError::Disconnected);
            end.recv_timeout(timeout).map_err(refusal)
        })
        .recv_async(async move |end| {
            let early = takes_first.then(|| end.recv().ok());
            future::yield_now().await;
            early.unwrap_or_else(|| end.recv().ok())
        })
        .not_send()
        .build()
}

#[test]
fn a_dropped_receive_must_not_lose_its_item() {
    refute(CancelSafe.of("recv_async"), || channel(true));
    keep(channel(false).holds([CancelSafe]));
}

/// A count of rounds, and the wakers of those who wait for the next.
#[derive(Default)]
struct Rounds(Mutex<(usize, usize, Vec<Waker>)>);

impl Rounds {
    /// Waits for the next round, which begins by itself once so many `parties` have come.
    async fn wait(&self, parties: usize) {
        let (round, come) = {
            let (round, come, _) = &mut *self.0.lock().unwrap();
            *come += 1;
            (*round, *come)
        };
        if come == parties {
            self.begin(usize::MAX);
        }
        poll_fn(|context| {
            let (now, _, wakers) = &mut *self.0.lock().unwrap();
            if *now > round {
                return Poll::Ready(());
            }
            wakers.push(context.waker().clone());
            Poll::Pending
        })
        .await;
    }

    fn begin(&self, most_woken: usize) {
        let (round, come, wakers) = &mut *self.0.lock().unwrap();
        (*round, *come) = (*round + 1, 0);
        wakers.drain(..).take(most_woken).for_each(Waker::wake);
    }
}

#[test]
fn a_notification_reaches_all_who_listen() {
    let subject = |most_woken| {
        Subject::notify_with(Rounds::default, async |it| it.wait(0).await)
            .notify_all(move |it| it.begin(most_woken))
            .build()
    };
    keep(subject(usize::MAX).holds([CancelSafe]));
    refute(DeadlockFree, || subject(1));
}

#[test]
fn a_notification_that_is_kept_is_passed_on() {
    // A fair semaphore that holds at most one permit is such an object.
    let subject = |flaw| {
        Subject::notify_with(
            move || Fair::new(0, flaw).with_one_permit_at_most(),
            Fair::acquire,
        )
        .notify_one(Fair::release)
    };
    keep(subject(Flaw::None).keeps_permit().build());
    refute(Linearizable, || subject(Flaw::None).build());
    refute(DeadlockFree, || {
        subject(Flaw::LosesPermit).keeps_permit().build()
    });
}

#[test]
fn an_async_barrier_keeps_its_threads_together() {
    let subject = |missing: usize| {
        let new = move |threads| (Rounds::default(), threads - missing);
        Subject::async_barrier(new, async |(rounds, parties)| rounds.wait(*parties).await)
    };
    keep(subject(0));
    refute(Condition("barrier"), || subject(1));
}

/// The flawed one leaves its lock taken if the initialiser is dropped.
fn once_cell(is_flawed: bool) -> Subject {
    Subject::once_cell_with(|| (Fair::new(1, Flaw::None), Mutex::new(None)))
        .get(|(_, value)| *value.lock().unwrap())
        .get_or_init_async(async move |(lock, value), init| {
            let permit = lock.enter().await;
            let known = *value.lock().unwrap();
            let permit = if is_flawed {
                Err(std::mem::ManuallyDrop::new(permit))
            } else {
                Ok(permit)
            };
            let own = match known {
                Some(known) => known,
                None => init.await,
            };
            *value.lock().unwrap() = Some(own);
            drop(permit.unwrap_or_else(std::mem::ManuallyDrop::into_inner));
            own
        })
        .build()
}

#[test]
fn a_dropped_initialiser_must_make_way() {
    keep(once_cell(false).holds([CancelSafe]));
    refute(DeadlockFree, || once_cell(true));
}

#[derive(Default)]
struct Locked<T>(Mutex<T>);

impl Queue<u32> for Locked<VecDeque<u32>> {
    fn enq(&self, item: u32) {
        self.0.lock().unwrap().push_back(item);
    }

    fn deq(&self) -> Option<u32> {
        self.0.lock().unwrap().pop_front()
    }
}

impl Map<u32, u32> for Locked<BTreeMap<u32, u32>> {
    fn insert(&self, key: u32, value: u32) {
        self.0.lock().unwrap().insert(key, value);
    }

    fn get(&self, key: u32) -> Option<u32> {
        self.0.lock().unwrap().get(&key).copied()
    }

    fn remove(&self, key: u32) -> Option<u32> {
        self.0.lock().unwrap().remove(&key)
    }
}

#[test]
fn sizes_and_clearing_take_effect_at_one_instant() {
    let queue = || {
        Subject::queue_with(Locked::<VecDeque<u32>>::default).len(|it| it.0.lock().unwrap().len())
    };
    keep(queue().clear(|it| it.0.lock().unwrap().clear()).build());
    refute(Linearizable, || {
        queue().clear(|it| while it.deq().is_some() {}).build()
    });

    let map = || {
        Subject::map_with(Locked::<BTreeMap<u32, u32>>::default)
            .clear(|it| it.0.lock().unwrap().clear())
    };
    keep(map().is_empty(|it| it.0.lock().unwrap().is_empty()).build());
    refute(Linearizable, || {
        map()
            .is_empty(|it| (1..=3).all(|key| it.get(key).is_none()))
            .build()
    });
}
