//! The last owner of an `Arc` comes after the others, though the loom engine cannot see std's count.

use std::sync::atomic as std_atomic;

use linpoint::Property::RaceFree;
use linpoint::Subject;
use linpoint::sync::atomic::AtomicU32;
use linpoint::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release};
use linpoint::sync::cell::UnsafeCell;
use linpoint::sync::{Arc, Mutex, node};

use crate::weak_memory::{assert_says, passes, refutation};

#[derive(Default)]
struct Plain(UnsafeCell<()>);

// SAFETY: the cell holds nothing.
unsafe impl Sync for Plain {}

impl Plain {
    fn read(&self) {
        self.0.with(|_| ());
    }

    fn write(&self) {
        self.0.with_mut(|_| ());
    }
}

/// One method borrows the current `Arc` for `visit`, and the other replaces it. Both hand their own
/// to `give_up`.
fn rotation<T: Send + Sync + ?Sized + 'static>(
    successor: fn(Option<&T>) -> Arc<T>,
    visit: fn(&T),
    give_up: fn(Arc<T>),
) -> Subject {
    let replace = move |slot: &Mutex<Arc<T>>, ()| {
        let mut current = slot.lock().unwrap();
        let new = successor(Some(&current));
        let old = std::mem::replace(&mut *current, new);
        drop(current);
        give_up(old);
    };
    let borrow = move |slot: &Mutex<Arc<T>>, ()| {
        let current = slot.lock().unwrap().clone();
        visit(&current);
        give_up(current);
    };
    Subject::with_spec(move || Mutex::new(successor(None)), || ())
        .method("replace", (), replace, |(), ()| ())
        .method("borrow", (), borrow, |(), ()| ())
        .build()
}

#[test]
fn a_destructor_may_write_what_the_other_owners_have_read() {
    trait Readable: Send + Sync {
        fn read(&self);
    }
    #[derive(Default)]
    struct Wiped(Plain, Box<Plain>);
    impl Readable for Wiped {
        fn read(&self) {
            self.0.read();
            self.1.read();
        }
    }
    impl Drop for Wiped {
        fn drop(&mut self) {
            self.0.write();
            self.1.write();
        }
    }
    passes(rotation::<dyn Readable>(
        |_| Arc::new(Wiped::default()),
        |it| it.read(),
        drop,
    ));
}

#[test]
fn a_destructor_may_free_a_node_that_the_other_owners_have_used() {
    struct Owner(*mut u8);
    // SAFETY: the node is only read until the owner is dropped.
    unsafe impl Send for Owner {}
    // SAFETY: as above.
    unsafe impl Sync for Owner {}
    impl Drop for Owner {
        fn drop(&mut self) {
            // SAFETY: the node is this owner's alone.
            unsafe { node::free(self.0) };
        }
    }
    // SAFETY: the node lives as long as its owner.
    let visit = |owner: &Owner| _ = unsafe { node::get(owner.0) };
    passes(rotation(|_| Arc::new(Owner(node::alloc(0))), visit, drop));
}

#[test]
fn a_destructor_sees_what_the_other_owners_have_stored() {
    #[derive(Default)]
    struct Visitors(AtomicU32);
    impl Drop for Visitors {
        fn drop(&mut self) {
            assert_eq!(self.0.load(Relaxed), 0, "a visitor is still inside");
        }
    }
    let visit = |visitors: &Visitors| {
        visitors.0.fetch_add(1, Relaxed);
        visitors.0.fetch_sub(1, Relaxed);
    };
    passes(rotation(|_| Arc::default(), visit, drop));
}

#[test]
fn the_last_owner_may_take_the_contents_out_and_write_them() {
    let give_ups: [fn(Arc<Plain>); 3] = [
        |it| Arc::into_inner(it).iter().for_each(Plain::write),
        |it| Arc::try_unwrap(it).iter().for_each(Plain::write),
        |mut it| {
            if let Some(alone) = Arc::get_mut(&mut it) {
                *alone.0.get_mut() = ();
                alone.write();
            }
        },
    ];
    for give_up in give_ups {
        passes(rotation(|_| Arc::default(), Plain::read, give_up));
    }
}

#[test]
fn owners_still_race_with_each_other() {
    refutation(
        || rotation(|_| Arc::default(), Plain::write, drop),
        RaceFree,
    );
}

#[test]
fn destructors_still_race_on_what_outlives_them() {
    struct Reporter(Arc<Plain>);
    impl Drop for Reporter {
        fn drop(&mut self) {
            self.0.write();
        }
    }
    let successor = |old: Option<&Reporter>| {
        Arc::new(Reporter(old.map(|old| old.0.clone()).unwrap_or_default()))
    };
    refutation(|| rotation(successor, |_| (), drop), RaceFree);
}

#[test]
fn a_count_of_the_subjects_own_must_still_release_and_acquire() {
    let shared = |ordering: Ordering| {
        let leave = move |(owners, plain): &(AtomicU32, Plain), ()| {
            plain.read();
            if owners.fetch_sub(1, ordering) == 1 {
                plain.write();
            }
        };
        Subject::with_spec(|| (AtomicU32::new(2), Plain::default()), || ())
            .method("leave", (), leave, |(), ()| ())
            .build()
            .roles(linpoint::Roles::new().threads(2..=2).calls_each(1))
    };
    passes(shared(AcqRel));
    refutation(|| shared(Release), RaceFree);
}

#[test]
fn a_witness_that_std_may_have_ordered_says_how_to_settle_it() {
    let write_if_alone =
        |mut it: Arc<Plain>| Arc::get_mut(&mut it).iter().for_each(|it| it.write());
    let through_get_mut = || rotation(|_| Arc::default(), Plain::read, write_if_alone);
    let under_a_std_lock = || {
        let write = |(is_held, plain): &(std_atomic::AtomicBool, Plain), ()| {
            if !is_held.swap(true, Acquire) {
                plain.write();
                is_held.store(false, Release);
            }
        };
        (Subject::with_spec(Default::default, || ()).method("write", (), write, |(), ()| ()))
            .build()
    };
    for text in [
        refutation(through_get_mut, RaceFree),
        refutation(under_a_std_lock, RaceFree),
    ] {
        assert_says(&text, &["`OnceLock`", "`linpoint test`"]);
    }
}
