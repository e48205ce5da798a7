//! Subjects that have threads of their own, and scenarios of more than four threads.

use linpoint::Property::{DeadlockFree, Linearizable};
use linpoint::sync::atomic::AtomicU32;
use linpoint::sync::atomic::Ordering::SeqCst;
use linpoint::sync::{Arc, Condvar, Mutex, mpsc, thread};
use linpoint::{Report, Roles, Subject, Witness};

/// A counter that a thread of its own keeps.
struct Server {
    requests: Option<mpsc::Sender<mpsc::Sender<u32>>>,
    worker: Option<thread::JoinHandle<()>>,
}

impl Server {
    fn new() -> Self {
        let (requests, inbox) = mpsc::channel::<mpsc::Sender<u32>>();
        let serve = move || {
            (0..)
                .zip(inbox)
                .for_each(|(count, reply)| _ = reply.send(count))
        };
        Self {
            requests: Some(requests),
            worker: Some(thread::spawn(serve)),
        }
    }

    fn next(&self) -> u32 {
        let (reply, answer) = mpsc::channel();
        self.requests.as_ref().unwrap().send(reply).unwrap();
        answer.recv().unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.requests = None;
        self.worker.take().unwrap().join().unwrap();
    }
}

fn counter<I: Send + Sync + 'static>(new: fn() -> I, next: fn(&I) -> u32) -> Subject {
    let count = |count: &mut u32, ()| std::mem::replace(count, *count + 1);
    (Subject::with_spec(new, || 0).method("next", (), move |it, ()| next(it), count)).build()
}

fn witness(report: &Report, property: linpoint::Property) -> &Witness {
    let witness = report.finding(property).and_then(|it| it.witness());
    witness
        .inspect(|it| println!("{it}"))
        .unwrap_or_else(|| panic!("{report}"))
}

#[test]
fn an_object_with_a_worker_holds() {
    counter(Server::new, Server::next).assert();
}

/// It tells its worker to stop without taking the mutex.
struct Sleepy {
    shared: Arc<(AtomicU32, Mutex<()>, Condvar)>,
    worker: Option<thread::JoinHandle<()>>,
    count: AtomicU32,
}

impl Sleepy {
    fn new() -> Self {
        let shared: Arc<(AtomicU32, Mutex<()>, Condvar)> = Arc::default();
        let own = shared.clone();
        let work = move || {
            drop(
                own.2
                    .wait_while(own.1.lock().unwrap(), |()| own.0.load(SeqCst) == 0),
            )
        };
        Self {
            shared,
            worker: Some(thread::spawn(work)),
            count: AtomicU32::new(0),
        }
    }
}

impl Drop for Sleepy {
    fn drop(&mut self) {
        self.shared.0.store(1, SeqCst);
        self.shared.2.notify_one();
        let _ = self.worker.take().unwrap().join();
    }
}

#[test]
fn a_destructor_that_waits_for_ever_is_a_deadlock() {
    let subject = || counter(Sleepy::new, |it| it.count.fetch_add(1, SeqCst));
    let report = subject().run();
    let witness = witness(&report, DeadlockFree);
    assert!(
        witness.cause().contains("the destructor never returns"),
        "{witness}"
    );
    assert!(
        subject().replay(witness.token()).unwrap().findings()[0]
            .witness()
            .is_some()
    );
}

#[test]
fn a_call_that_leaves_its_work_to_a_thread_is_not_linearizable() {
    let next = |count: &Arc<AtomicU32>| {
        let (own, old) = (count.clone(), count.load(SeqCst));
        thread::spawn(move || own.fetch_add(1, SeqCst));
        old
    };
    let report = counter(Arc::default, next).run();
    assert_eq!(witness(&report, Linearizable).calls(), 2);
}

#[test]
fn a_fault_that_needs_six_threads_is_found_if_the_roles_ask_for_them() {
    let next = |(inside, count): &(AtomicU32, AtomicU32)| {
        let is_crowded = inside.fetch_add(1, SeqCst) >= 5;
        let old = count.fetch_add(u32::from(!is_crowded), SeqCst);
        inside.fetch_sub(1, SeqCst);
        old
    };
    let subject = || counter(Default::default, next).holds([Linearizable]);
    subject().memory(linpoint::Memory::Sequential).assert();
    let report = subject().roles(Roles::new().threads(2..=8)).run();
    assert_eq!(witness(&report, Linearizable).threads(), 6);
}
