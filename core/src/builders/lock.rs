//! Locks and readers-writers locks whose calls answer guards.

use std::panic::Location;
use std::time::Duration;

use linpoint_spec::{Call, Outcomes, Property, Value};

use super::TIMEOUT;
use super::model::{Model, Modelled};
use crate::adapter::Adapter;
use crate::target::name_of;
use crate::{Guard, Method, Object, Subject};

const UNLOCK: &str = "unlock";
const READ_UNLOCK: &str = "read_unlock";
const WRITE_UNLOCK: &str = "write_unlock";

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Holders {
    readers: usize,
    has_writer: bool,
}

impl Model for Holders {
    fn apply(mut self, _: usize, call: &Call) -> Outcomes<Self> {
        let tried = call.method().strip_prefix("try_");
        match tried.unwrap_or(call.method()) {
            "read" if !self.has_writer => self.readers += 1,
            "lock" | "write" if self == Self::default() => self.has_writer = true,
            READ_UNLOCK if self.readers > 0 => self.readers -= 1,
            UNLOCK | WRITE_UNLOCK if self.has_writer => self.has_writer = false,
            _ if tried.is_some() => return Outcomes::one(false, self),
            _ => return Outcomes::wait(),
        }
        Outcomes::one(tried.map_or(Value::Unit, |_| true.into()), self)
    }
}

/// A lock that still needs its calls. See [`Subject::lock_with`].
#[must_use = "end with `.build()`, then `.assert()`"]
pub struct LockBuilder<L> {
    adapter: Adapter<L>,
}

/// A readers-writers lock that still needs its calls. See [`Subject::rwlock_with`].
#[must_use = "end with `.build()`, then `.assert()`"]
pub struct RwLockBuilder<L> {
    adapter: Adapter<L>,
}

impl Subject {
    /// A lock whose calls answer [guards](Guard). Each call that gets one is followed by `unlock`.
    ///
    /// It must keep `mutual-exclusion`. If it has a try call it must be `linearizable` too, so that
    /// a free lock which refuses everybody does not pass.
    pub fn lock_with<L: Send + Sync + 'static>(
        new: impl Fn() -> L + Send + Sync + 'static,
    ) -> LockBuilder<L> {
        let adapter = Adapter::new(name_of::<L>(), move |_| new());
        LockBuilder { adapter }
    }

    /// As [`Self::lock_with`], for a readers-writers lock.
    pub fn rwlock_with<L: Send + Sync + 'static>(
        new: impl Fn() -> L + Send + Sync + 'static,
    ) -> RwLockBuilder<L> {
        let adapter = Adapter::new(name_of::<L>(), move |_| new());
        RwLockBuilder { adapter }
    }
}

impl<L: Send + Sync + 'static> LockBuilder<L> {
    /// Adds a call that blocks until it takes the lock.
    #[track_caller]
    pub fn lock(mut self, call: impl Fn(&L) -> Guard<'_> + Send + Sync + 'static) -> Self {
        add_blocking(&mut self.adapter, ["lock", UNLOCK], call);
        self
    }

    /// Adds an async call that takes the lock.
    #[track_caller]
    pub fn lock_async(
        mut self,
        call: impl AsyncFn(&L) -> Guard<'_> + Send + Sync + 'static,
    ) -> Self {
        add_async(&mut self.adapter, ["lock_async", UNLOCK], call);
        self
    }

    /// Adds a call that does not wait. It may also fail while another call is under way.
    #[track_caller]
    pub fn try_lock(
        mut self,
        call: impl Fn(&L) -> Option<Guard<'_>> + Send + Sync + 'static,
    ) -> Self {
        add_fallible(&mut self.adapter, ["try_lock", UNLOCK], call);
        self.adapter.amend(|it| it.may_refuse(false));
        self
    }

    /// Adds a call that may time out.
    #[track_caller]
    pub fn lock_timeout(
        mut self,
        call: impl Fn(&L, Duration) -> Option<Guard<'_>> + Send + Sync + 'static,
    ) -> Self {
        add_fallible(&mut self.adapter, ["lock_timeout", UNLOCK], move |it| {
            call(it, TIMEOUT)
        });
        self.adapter.amend(|it| it.may_return_early(false));
        self
    }

    polling_methods!(L);

    /// The subject, ready for its claims and roles.
    ///
    /// # Panics
    ///
    /// If no call was added.
    #[track_caller]
    pub fn build(self) -> Subject {
        build(self.adapter)
    }
}

impl<L: Send + Sync + 'static> RwLockBuilder<L> {
    /// Adds a call that blocks until it shares the lock.
    #[track_caller]
    pub fn read(mut self, call: impl Fn(&L) -> Guard<'_> + Send + Sync + 'static) -> Self {
        add_blocking(&mut self.adapter, ["read", READ_UNLOCK], call);
        self
    }

    /// Adds an async call that shares the lock.
    #[track_caller]
    pub fn read_async(
        mut self,
        call: impl AsyncFn(&L) -> Guard<'_> + Send + Sync + 'static,
    ) -> Self {
        add_async(&mut self.adapter, ["read_async", READ_UNLOCK], call);
        self
    }

    /// Adds a call that does not wait. It may also fail while another call is under way.
    #[track_caller]
    pub fn try_read(
        mut self,
        call: impl Fn(&L) -> Option<Guard<'_>> + Send + Sync + 'static,
    ) -> Self {
        add_fallible(&mut self.adapter, ["try_read", READ_UNLOCK], call);
        self.adapter.amend(|it| it.may_refuse(false));
        self
    }

    /// Adds a call that may time out.
    #[track_caller]
    pub fn read_timeout(
        mut self,
        call: impl Fn(&L, Duration) -> Option<Guard<'_>> + Send + Sync + 'static,
    ) -> Self {
        add_fallible(
            &mut self.adapter,
            ["read_timeout", READ_UNLOCK],
            move |it| call(it, TIMEOUT),
        );
        self.adapter.amend(|it| it.may_return_early(false));
        self
    }

    /// Adds a call that blocks until it has the lock alone.
    #[track_caller]
    pub fn write(mut self, call: impl Fn(&L) -> Guard<'_> + Send + Sync + 'static) -> Self {
        add_blocking(&mut self.adapter, ["write", WRITE_UNLOCK], call);
        self
    }

    /// Adds an async call that has the lock alone.
    #[track_caller]
    pub fn write_async(
        mut self,
        call: impl AsyncFn(&L) -> Guard<'_> + Send + Sync + 'static,
    ) -> Self {
        add_async(&mut self.adapter, ["write_async", WRITE_UNLOCK], call);
        self
    }

    /// Adds a call that does not wait. It may also fail while another call is under way.
    #[track_caller]
    pub fn try_write(
        mut self,
        call: impl Fn(&L) -> Option<Guard<'_>> + Send + Sync + 'static,
    ) -> Self {
        add_fallible(&mut self.adapter, ["try_write", WRITE_UNLOCK], call);
        self.adapter.amend(|it| it.may_refuse(false));
        self
    }

    /// Adds a call that may time out.
    #[track_caller]
    pub fn write_timeout(
        mut self,
        call: impl Fn(&L, Duration) -> Option<Guard<'_>> + Send + Sync + 'static,
    ) -> Self {
        add_fallible(
            &mut self.adapter,
            ["write_timeout", WRITE_UNLOCK],
            move |it| call(it, TIMEOUT),
        );
        self.adapter.amend(|it| it.may_return_early(false));
        self
    }

    polling_methods!(L);

    /// The subject, ready for its claims and roles.
    ///
    /// # Panics
    ///
    /// If no call was added.
    #[track_caller]
    pub fn build(self) -> Subject {
        build(self.adapter)
    }
}

#[track_caller]
fn add_blocking<L: 'static>(
    adapter: &mut Adapter<L>,
    [name, release]: [&'static str; 2],
    call: impl Fn(&L) -> Guard<'_> + Send + Sync + 'static,
) {
    adapter.add(Method::new(name).released_by(release), move |request| {
        request.hold(release, call(request.object));
        Value::Unit
    });
    add_release(adapter);
}

#[track_caller]
fn add_async<L: 'static>(
    adapter: &mut Adapter<L>,
    [name, release]: [&'static str; 2],
    call: impl AsyncFn(&L) -> Guard<'_> + Send + Sync + 'static,
) {
    let site = Location::caller();
    adapter.add_async(Method::new(name).released_by(release), move |request| {
        request.run(site, async {
            request.hold(release, call(request.object).await);
            Value::Unit
        })
    });
    add_release(adapter);
}

#[track_caller]
fn add_fallible<L: 'static>(
    adapter: &mut Adapter<L>,
    [name, release]: [&'static str; 2],
    call: impl Fn(&L) -> Option<Guard<'_>> + Send + Sync + 'static,
) {
    adapter.add(Method::new(name).released_by(release), move |request| {
        let held = call(request.object).map(|guard| request.hold(release, guard));
        held.is_some().into()
    });
    add_release(adapter);
}

fn add_release<L: 'static>(adapter: &mut Adapter<L>) {
    adapter.add_release(|request| {
        request.release();
        Value::Unit
    });
}

#[track_caller]
fn build<L: Send + Sync + 'static>(adapter: Adapter<L>) -> Subject {
    let mut object = Object::new(|_| Modelled(Holders::default()))
        .judged_as([Property::MutualExclusion, Property::Linearizable]);
    let tries = ["try_lock", "try_read", "try_write"];
    object.interface.owed_conditions += usize::from(tries.iter().any(|it| adapter.has(it)));
    adapter.build(object)
}
