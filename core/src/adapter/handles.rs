//! An object that is nothing but one handle for each thread.

use std::any::Any;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use linpoint_spec::Roles;

use super::{Adapter, Request};
use crate::Setup;
use crate::slots::Slots;

type AnyHandle = Box<dyn Any + Send>;
type WakerCall = Box<dyn Fn() + Send + Sync>;
/// Makes what the wakers call, from the handle of this thread.
type WakerMaker = (usize, Box<dyn Fn(&dyn Any) -> WakerCall + Send + Sync>);

pub(crate) struct Handles {
    slots: Slots<AnyHandle>,
    waker_call: Option<WakerCall>,
}

/// Which threads have which of two kinds of handles, and so who may call what.
pub(crate) struct Sides {
    /// The threads that get the methods which are added now.
    pub current: Range<usize>,
    pub other: Range<usize>,
    pub roles: Roles,
    waker_maker: Arc<OnceLock<WakerMaker>>,
}

impl Sides {
    /// The first threads get the first kind of handle, one each, and the next get the second.
    #[track_caller]
    pub fn deal<A: Send + 'static, B: Send + 'static, const N: usize, const M: usize>(
        name: String,
        new: impl Fn(&Setup) -> ([A; N], [B; M]) + Send + Sync + 'static,
    ) -> (Self, Adapter<Handles>) {
        let (threads, most) = (N + M, Roles::THREAD_LIMIT);
        let is_possible = (2..=most).contains(&threads);
        assert!(
            is_possible,
            "each of 2 to {most} threads gets one handle, and there are {threads}"
        );
        let sides = Self {
            current: 0..N,
            other: N..threads,
            roles: Roles::new().threads(threads..=threads),
            waker_maker: Arc::default(),
        };
        let waker_maker = sides.waker_maker.clone();
        let new = move |setup: &Setup| {
            let (first, second) = new(setup);
            let first = first.into_iter().map(|it| Box::new(it) as AnyHandle);
            let all = Vec::from_iter(first.chain(second.map(|it| Box::new(it) as AnyHandle)));
            let waker_call = waker_maker.get().map(|(owner, make)| make(&*all[*owner]));
            let mut all = all.into_iter();
            let slots = Slots::new(|_| all.next());
            Handles { slots, waker_call }
        };
        (sides, Adapter::new(name, new))
    }

    pub fn swap(&mut self) {
        std::mem::swap(&mut self.current, &mut self.other);
    }

    /// Only `threads` call the method.
    pub fn restrict(&mut self, method: &'static str, threads: Range<usize>) {
        self.roles = std::mem::take(&mut self.roles).only(method, threads);
    }

    /// Has each object's wakers call what `make` makes of the current side's first handle.
    #[track_caller]
    pub fn set_waker_call<H: 'static, F: Fn() + Send + Sync + 'static>(
        &self,
        adapter: &mut Adapter<Handles>,
        make: impl Fn(&H) -> F + Send + Sync + 'static,
    ) {
        let make = move |handle: &dyn Any| -> WakerCall {
            Box::new(make(handle.downcast_ref().expect(ONE_TYPE)))
        };
        let is_first = (self.waker_maker.set((self.current.start, Box::new(make)))).is_ok();
        assert!(is_first, "`waker_calls` is given twice");
        adapter.set_waker_call(|handles| handles.waker_call.iter().for_each(|call| call()));
    }
}

const ONE_TYPE: &str = "the handles of one side have one type";

impl Request<'_, Handles> {
    /// Lends the thread's handle to `body`, unless that has been dropped.
    pub fn with_handle<H: 'static, R>(&self, body: impl FnOnce(&mut H) -> R) -> Option<R> {
        // SAFETY: this is a call of that thread, and no call asks for its handle twice.
        let handle = unsafe { self.object.slots.slot(self.thread()) }.as_mut()?;
        Some(body(handle.downcast_mut().expect(ONE_TYPE)))
    }

    /// Drops the thread's handle, unless it has done so before.
    pub fn drop_handle(&self) -> Option<()> {
        // SAFETY: this is a call of that thread, and does nothing else with its handle.
        unsafe { self.object.slots.slot(self.thread()) }
            .take()
            .map(drop)
    }
}
