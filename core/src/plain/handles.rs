//! Objects that each thread uses through a handle of its own.

use std::fmt::Debug;
use std::hash::Hash;
use std::marker::PhantomData;
use std::panic::Location;

use linpoint_spec::Value;

use super::spec::{Ledger, Op};
use super::{Answer, Args, NO_HANDLE, SubjectBuilder, describe};
use crate::adapter::{Handles, Sides};
use crate::target::name_of;
use crate::{Method, Subject};

/// As a [`SubjectBuilder`], for methods that get the calling thread's own `&mut H`. `Other` is the
/// type of the [other side's](Self::other_side) handles. See [`Subject::with_handles`].
#[must_use = "end with `.build()`, then `.assert()`"]
pub struct HandleBuilder<H, S, Other = ()> {
    inner: SubjectBuilder<Handles, S>,
    sides: Sides,
    types: PhantomData<fn(H, Other)>,
}

impl Subject {
    /// As [`Self::with_spec`], for an object that is used through handles. `new` makes 2 to 8 of
    /// them, and each goes to a thread of its own.
    ///
    /// # Panics
    ///
    /// With fewer or more handles.
    #[track_caller]
    pub fn with_handles<H, S, const N: usize>(
        new: impl Fn() -> [H; N] + Send + Sync + 'static,
        new_spec: impl Fn() -> S + Send + Sync + 'static,
    ) -> HandleBuilder<H, S>
    where
        H: Send + 'static,
        S: Clone + Debug + Eq + Hash + Send + Sync + 'static,
    {
        Self::with_split_handles(move || (new(), []), new_spec)
    }

    /// As [`Self::with_handles`], for two types of handles. The methods of the first come first, and
    /// those of the second come after [`HandleBuilder::other_side`].
    ///
    /// ```no_run
    /// # use linpoint_core as linpoint;
    /// use std::collections::VecDeque;
    ///
    /// use linpoint::sync::mpsc;
    /// use linpoint::{Fresh, Subject};
    ///
    /// let open = || {
    ///     let (sender, receiver) = mpsc::channel::<u32>();
    ///     ([sender.clone(), sender], [receiver])
    /// };
    /// Subject::with_split_handles(open, VecDeque::new)
    ///     .method("send", Fresh, |end, item| end.send(item).unwrap(), VecDeque::push_back)
    ///     .drop_method("drop_sender", |_, _thread| ())
    ///     .other_side()
    ///     .method("try_recv", (), |end, ()| end.try_recv().ok(), |all, ()| all.pop_front())
    ///     .build()
    ///     .assert();
    /// ```
    #[track_caller]
    pub fn with_split_handles<A, B, S, const N: usize, const M: usize>(
        new: impl Fn() -> ([A; N], [B; M]) + Send + Sync + 'static,
        new_spec: impl Fn() -> S + Send + Sync + 'static,
    ) -> HandleBuilder<A, S, B>
    where
        A: Send + 'static,
        B: Send + 'static,
        S: Clone + Debug + Eq + Hash + Send + Sync + 'static,
    {
        let (sides, adapter) = Sides::deal(name_of::<A>(), move |_| new());
        HandleBuilder {
            inner: SubjectBuilder::new(adapter, new_spec),
            sides,
            types: PhantomData,
        }
    }
}

impl<H: 'static, S: 'static, Other> HandleBuilder<H, S, Other> {
    /// As [`SubjectBuilder::method`].
    #[track_caller]
    pub fn method<A, R: Answer>(
        self,
        name: &'static str,
        args: impl Args<A>,
        call: impl Fn(&mut H, A) -> R + Send + Sync + 'static,
        spec: impl Fn(&mut S, A) -> R + Send + Sync + 'static,
    ) -> Self {
        self.add(name, args, call, move |state, args| Some(spec(state, args)))
    }

    /// As [`SubjectBuilder::waiting_method`].
    #[track_caller]
    pub fn waiting_method<A, R: Answer>(
        mut self,
        name: &'static str,
        args: impl Args<A>,
        call: impl Fn(&mut H, A) -> R + Send + Sync + 'static,
        spec: impl Fn(&mut S, A) -> Option<R> + Send + Sync + 'static,
    ) -> Self {
        self.inner.is_partial = true;
        self.add(name, args, call, spec)
    }

    /// As [`SubjectBuilder::async_method`].
    #[track_caller]
    pub fn async_method<A, R: Answer>(
        mut self,
        name: &'static str,
        args: impl Args<A>,
        call: impl AsyncFn(&mut H, A) -> R + Send + Sync + 'static,
        spec: impl Fn(&mut S, A) -> Option<R> + Send + Sync + 'static,
    ) -> Self {
        let ((method, decode), site) = (describe(name, args), Location::caller());
        self.inner.add_step(name, decode.clone(), spec);
        self.inner.is_partial = true;
        self.inner.adapter.add_async(method, move |request| {
            let answer = request.with_handle(|handle| {
                let args = decode(request.thread(), request.call);
                request.run(site, async { call(handle, args).await.answer() })
            });
            answer.unwrap_or(NO_HANDLE)
        });
        self.for_this_side(name)
    }

    /// Adds a method that drops the thread's handle. `spec` gets the thread's number. The thread's
    /// later calls answer `no-handle`, and reach neither the implementation nor the twin.
    #[track_caller]
    pub fn drop_method(
        mut self,
        name: &'static str,
        spec: impl Fn(&mut S, usize) + Send + Sync + 'static,
    ) -> Self {
        let step = move |state: &mut S, ledger: &mut Ledger, op: &Op| {
            if ledger.without_handle.contains(op.thread) {
                return Some(NO_HANDLE);
            }
            ledger.without_handle.set(op.thread, true);
            spec(state, op.thread);
            Some(Value::Unit)
        };
        self.inner.steps.push((name, Box::new(step)));
        self.inner.adapter.add(Method::new(name), |request| {
            request.drop_handle().map_or(NO_HANDLE, Value::from)
        });
        self.for_this_side(name)
    }

    /// Goes on to the methods of the other type of handles.
    pub fn other_side(mut self) -> HandleBuilder<Other, S, H> {
        self.sides.swap();
        HandleBuilder {
            inner: self.inner,
            sides: self.sides,
            types: PhantomData,
        }
    }

    /// As [`SubjectBuilder::may_refuse`].
    #[track_caller]
    pub fn may_refuse(mut self, refusal: impl Answer) -> Self {
        self.inner = self.inner.may_refuse(refusal);
        self
    }

    /// As [`SubjectBuilder::may_return_early`].
    #[track_caller]
    pub fn may_return_early(mut self, answer: impl Answer) -> Self {
        self.inner = self.inner.may_return_early(answer);
        self
    }

    /// As [`SubjectBuilder::waits_in_line`].
    #[track_caller]
    pub fn waits_in_line(mut self) -> Self {
        self.inner = self.inner.waits_in_line();
        self
    }

    /// As [`SubjectBuilder::never_cancelled`].
    #[track_caller]
    pub fn never_cancelled(mut self) -> Self {
        self.inner = self.inner.never_cancelled();
        self
    }

    /// As [`SubjectBuilder::not_send`].
    #[track_caller]
    pub fn not_send(mut self) -> Self {
        self.inner = self.inner.not_send();
        self
    }

    /// As [`SubjectBuilder::waker_calls`]. For each object, `make` gets this side's first handle and
    /// answers the call. A clone that this keeps lasts as long as the object, so the twin must count it.
    ///
    /// # Panics
    ///
    /// If it is called twice.
    #[track_caller]
    pub fn waker_calls<F: Fn() + Send + Sync + 'static>(
        mut self,
        make: impl Fn(&H) -> F + Send + Sync + 'static,
    ) -> Self {
        self.sides.set_waker_call(&mut self.inner.adapter, make);
        self
    }

    /// As [`SubjectBuilder::build`].
    #[track_caller]
    pub fn build(self) -> Subject
    where
        S: Clone + Debug + Eq + Hash + Send + Sync,
    {
        self.inner.build().with_fixed_roles(self.sides.roles)
    }

    #[track_caller]
    fn add<A, R: Answer>(
        mut self,
        name: &'static str,
        args: impl Args<A>,
        call: impl Fn(&mut H, A) -> R + Send + Sync + 'static,
        spec: impl Fn(&mut S, A) -> Option<R> + Send + Sync + 'static,
    ) -> Self {
        let (method, decode) = describe(name, args);
        self.inner.add_step(name, decode.clone(), spec);
        self.inner.adapter.add(method, move |request| {
            let call = |handle: &mut H| call(handle, decode(request.thread(), request.call));
            (request.with_handle(call)).map_or(NO_HANDLE, |answer| answer.answer())
        });
        self.for_this_side(name)
    }

    fn for_this_side(mut self, method: &'static str) -> Self {
        self.sides.restrict(method, self.sides.current.clone());
        self
    }
}
