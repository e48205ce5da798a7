//! Methods that answer a guard, which the thread holds across its later calls.

use std::panic::Location;

use linpoint_spec::{Call, Value};

use super::spec::{Ledger, Op};
use super::{Args, SubjectBuilder, describe};
use crate::adapter::Request;
use crate::object::Dropping;
use crate::{Guard, Method};

/// What a call answers, without being made, if its thread has the guard already, or has none to drop.
const HAS_GUARD: Value = Value::symbol("has-guard");
const NO_GUARD: Value = Value::symbol("no-guard");

/// Keeps the guard if there is one, and answers whether there was.
fn keep<'a, I>(request: &Request<'a, I>, release: &'static str, guard: Option<Guard<'a>>) -> Value {
    (guard.map(|it| request.hold(release, it)).is_some()).into()
}

impl<I: 'static, S: 'static> SubjectBuilder<I, S> {
    /// Adds a method that takes a guard, and one that drops it, with these two names. In between,
    /// the thread may make any other calls. It holds one such guard at a time, and drops it before
    /// it ends.
    ///
    /// `call` answers `None` if it gets no guard. `spec` answers whether it does, or `None` while the
    /// call must wait. `spec_of_drop` gets the arguments that the guard was taken with.
    ///
    /// ```no_run
    /// # use linpoint_core as linpoint;
    /// use linpoint::sync::Mutex;
    /// use linpoint::{Guard, Subject};
    ///
    /// Subject::with_spec(|| Mutex::new(()), || false)
    ///     .guard_method(
    ///         ["try_lock", "unlock"],
    ///         (),
    ///         |mutex, ()| mutex.try_lock().ok().map(Guard::new),
    ///         |is_held, ()| Some(!std::mem::replace(is_held, true)),
    ///         |is_held, ()| *is_held = false,
    ///     )
    ///     .build()
    ///     .assert();
    /// ```
    #[track_caller]
    pub fn guard_method<A>(
        mut self,
        [name, release]: [&'static str; 2],
        args: impl Args<A>,
        call: impl for<'a> Fn(&'a I, A) -> Option<Guard<'a>> + Send + Sync + 'static,
        spec: impl Fn(&mut S, A) -> Option<bool> + Send + Sync + 'static,
        spec_of_drop: impl Fn(&mut S, A) + Send + Sync + 'static,
    ) -> Self {
        let (method, decode) = describe(name, args);
        let method = self.add_guard(method, release, decode.clone(), spec, spec_of_drop);
        self.adapter.add(method, move |request| {
            if request.holds(release) {
                return HAS_GUARD;
            }
            let args = decode(request.thread(), request.call);
            keep(request, release, call(request.object, args))
        });
        self
    }

    /// As [`Self::guard_method`], for an [async method](Self::async_method). A call that is dropped
    /// must hold nothing.
    #[track_caller]
    pub fn async_guard_method<A>(
        mut self,
        [name, release]: [&'static str; 2],
        args: impl Args<A>,
        call: impl for<'a> AsyncFn(&'a I, A) -> Option<Guard<'a>> + Send + Sync + 'static,
        spec: impl Fn(&mut S, A) -> Option<bool> + Send + Sync + 'static,
        spec_of_drop: impl Fn(&mut S, A) + Send + Sync + 'static,
    ) -> Self {
        let ((method, decode), site) = (describe(name, args), Location::caller());
        let method = self.add_guard(method, release, decode.clone(), spec, spec_of_drop);
        self.adapter.add_async(method, move |request| {
            if request.holds(release) {
                return HAS_GUARD;
            }
            let guard = call(request.object, decode(request.thread(), request.call));
            request.run(site, async { keep(request, release, guard.await) })
        });
        self
    }

    /// Adds all but the code that takes the guard, and answers that code's method.
    #[track_caller]
    fn add_guard<A>(
        &mut self,
        mut method: Method,
        release: &'static str,
        decode: impl Fn(usize, &Call) -> A + Clone + Send + Sync + 'static,
        spec: impl Fn(&mut S, A) -> Option<bool> + Send + Sync + 'static,
        spec_of_drop: impl Fn(&mut S, A) + Send + Sync + 'static,
    ) -> Method {
        let decode_again = decode.clone();
        let take = move |state: &mut S, ledger: &mut Ledger, op: &Op| {
            if ledger.guards.contains_key(&(op.thread, release)) {
                return Some(HAS_GUARD);
            }
            let is_granted = spec(state, decode(op.thread, &op.call))?;
            if is_granted {
                ledger.guards.insert((op.thread, release), op.call.clone());
            }
            Some(is_granted.into())
        };
        let give_up = move |state: &mut S, ledger: &mut Ledger, op: &Op| {
            let taken = ledger.guards.remove(&(op.thread, release));
            let dropped = taken.map(|call| spec_of_drop(state, decode_again(op.thread, &call)));
            Some(dropped.map_or(NO_GUARD, Value::from))
        };
        self.steps.push((method.name, Box::new(take)));
        self.steps.push((release, Box::new(give_up)));
        self.is_partial = true;
        (self.adapter).add(Method::new(release), |request| match request.release() {
            true => Value::Unit,
            false => NO_GUARD,
        });
        (method.closed_by, method.dropping) = (Some(release), Dropping::HoldsNothing);
        method
    }
}
