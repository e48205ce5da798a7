//! Objects whose spec is a plain sequential type, and whose methods are pairs of closures.

mod answer;
mod args;
mod guards;
mod handles;
mod spec;
mod values;

use std::fmt::Debug;
use std::hash::Hash;
use std::panic::Location;
use std::sync::Arc;

use linpoint_spec::{Call, Value};

pub use answer::Answer;
pub use args::{Args, Fresh, Me};
pub use handles::HandleBuilder;
pub use values::Values;

use crate::adapter::{Adapter, Request};
use crate::target::name_of;
use crate::{Method, Object, Setup, Subject};
use spec::{Ledger, Op, Plain, Step};

/// An implementation and its sequential twin, which still need their methods. See
/// [`Subject::with_spec`].
#[must_use = "end with `.build()`, then `.assert()`"]
pub struct SubjectBuilder<I, S> {
    adapter: Adapter<I>,
    new_spec: Box<dyn Fn() -> S + Send + Sync>,
    steps: Vec<(&'static str, Step<S>)>,
    is_partial: bool,
}

impl Subject {
    /// An object that must behave like a plain sequential type, such as `VecDeque` or `BTreeMap`.
    /// `new` builds the implementation, and `new_spec` its sequential twin in the same state.
    ///
    /// ```
    /// # use linpoint_core as linpoint;
    /// use std::collections::BTreeSet;
    ///
    /// use linpoint::Subject;
    /// use linpoint::sync::atomic::{AtomicU8, Ordering::SeqCst};
    ///
    /// Subject::with_spec(|| AtomicU8::new(0), BTreeSet::new)
    ///     .method(
    ///         "insert",
    ///         0..3,
    ///         |bits, key: u8| bits.fetch_or(1 << key, SeqCst) & 1 << key == 0,
    ///         |set, key| set.insert(key),
    ///     )
    ///     .method("clear", (), |bits, ()| bits.store(0, SeqCst), |set, ()| set.clear())
    ///     .build()
    ///     .assert();
    /// ```
    pub fn with_spec<I, S>(
        new: impl Fn() -> I + Send + Sync + 'static,
        new_spec: impl Fn() -> S + Send + Sync + 'static,
    ) -> SubjectBuilder<I, S>
    where
        I: Send + Sync + 'static,
        S: Clone + Debug + Eq + Hash + Send + Sync + 'static,
    {
        SubjectBuilder::new(Adapter::new(name_of::<I>(), move |_| new()), new_spec)
    }
}

/// The method, and a function from one of its calls to that call's typed arguments.
fn describe<A, X: Args<A>>(
    name: &'static str,
    args: X,
) -> (
    Method,
    impl Fn(usize, &Call) -> A + Clone + Send + Sync + 'static,
) {
    let (method, args) = (args.describe(Method::new(name)), Arc::new(args));
    let decode = move |thread, call: &Call| {
        let typed = args.take(thread, &mut call.args().iter());
        typed.expect("a scenario's arguments come from the method's own values")
    };
    (method, decode)
}

// The bounds on `S` stand on `with_spec` and `build` alone, so that a type which lacks one gets a
// plain error there, and none about missing methods.
impl<I: 'static, S: 'static> SubjectBuilder<I, S> {
    /// Adds a method. `args` says where its arguments come from. `call` calls the implementation,
    /// and `spec` does the same to the twin. Replay tokens count methods, so add new ones last.
    ///
    /// # Panics
    ///
    /// If the name is taken, on a fourth argument, or on one with no values or more than 256.
    #[track_caller]
    pub fn method<A, R: Answer>(
        self,
        name: &'static str,
        args: impl Args<A>,
        call: impl Fn(&I, A) -> R + Send + Sync + 'static,
        spec: impl Fn(&mut S, A) -> R + Send + Sync + 'static,
    ) -> Self {
        self.add(name, args, call, move |state, args| Some(spec(state, args)))
    }

    /// Adds a method that may wait, as [`Self::method`] does. `spec` answers `None` while the call
    /// must wait, and such waiting breaks no progress guarantee.
    #[track_caller]
    pub fn waiting_method<A, R: Answer>(
        mut self,
        name: &'static str,
        args: impl Args<A>,
        call: impl Fn(&I, A) -> R + Send + Sync + 'static,
        spec: impl Fn(&mut S, A) -> Option<R> + Send + Sync + 'static,
    ) -> Self {
        self.is_partial = true;
        self.add(name, args, call, spec)
    }

    /// Adds an async method, as [`Self::waiting_method`] does. linpoint is its executor: it may poll
    /// a pending future with no wake-up, give it another waker, move it to another thread, or drop it.
    ///
    /// ```no_run
    /// # use linpoint_core as linpoint;
    /// use linpoint::Property::CancelSafe;
    /// use linpoint::sync::atomic::{AtomicU32, Ordering::SeqCst};
    /// use linpoint::{Subject, future};
    ///
    /// async fn bump(count: &AtomicU32) -> u32 {
    ///     let before = count.fetch_add(1, SeqCst);
    ///     future::yield_now().await;
    ///     before
    /// }
    ///
    /// Subject::with_spec(|| AtomicU32::new(0), || 0)
    ///     .async_method("bump", (), async |count, ()| bump(count).await, |count, ()| {
    ///         Some(std::mem::replace(count, *count + 1))
    ///     })
    ///     .build()
    ///     .fails([CancelSafe])
    ///     .assert();
    /// ```
    #[track_caller]
    pub fn async_method<A, R: Answer>(
        mut self,
        name: &'static str,
        args: impl Args<A>,
        call: impl AsyncFn(&I, A) -> R + Send + Sync + 'static,
        spec: impl Fn(&mut S, A) -> Option<R> + Send + Sync + 'static,
    ) -> Self {
        let ((method, decode), site) = (describe(name, args), Location::caller());
        self.add_step(name, decode.clone(), spec);
        self.is_partial = true;
        self.adapter.add_async(method, move |request| {
            let args = decode(request.thread(), request.call);
            request.run(site, async { call(request.object, args).await.answer() })
        });
        self
    }

    /// A call of the latest method may answer `refusal` and take no effect if it overlaps another
    /// call, or if the spec tells it to wait. That suits `try_lock`, and a steal that answers "retry".
    ///
    /// # Panics
    ///
    /// If there is no method yet.
    #[track_caller]
    pub fn may_refuse(mut self, refusal: impl Answer) -> Self {
        self.adapter.amend(|it| it.may_refuse(refusal.answer()));
        self
    }

    /// A call of the latest method may answer `answer` and take no effect at any time. That suits a
    /// time-out, and a wait that may end for no reason.
    ///
    /// # Panics
    ///
    /// If there is no method yet.
    #[track_caller]
    pub fn may_return_early(mut self, answer: impl Answer) -> Self {
        (self.adapter).amend(|it| it.may_return_early(answer.answer()));
        self
    }

    /// A call of the latest method may also wait for as long as the spec tells another pending call
    /// to wait. That suits a reader behind a writer, and a small request behind a large one.
    ///
    /// # Panics
    ///
    /// If there is no method yet.
    #[track_caller]
    pub fn waits_in_line(mut self) -> Self {
        self.adapter.amend(Method::waits_in_line);
        self
    }

    /// The futures of the latest method are never dropped while they are pending.
    ///
    /// # Panics
    ///
    /// If that method is not async.
    #[track_caller]
    pub fn never_cancelled(mut self) -> Self {
        self.adapter.amend_async(Method::never_cancelled);
        self
    }

    /// The futures of the latest method are not `Send`, so each stays on the thread that made it.
    ///
    /// # Panics
    ///
    /// If that method is not async.
    #[track_caller]
    pub fn not_send(mut self) -> Self {
        self.adapter.amend_async(Method::not_send);
        self
    }

    /// Every waker runs `call` when it is woken, and when the object drops its last clone. Safe code
    /// can make such a waker. `call` is no part of the history, so it must not change what the
    /// twin would answer.
    pub fn waker_calls(mut self, call: impl Fn(&I) + Send + Sync + 'static) -> Self {
        self.adapter.set_waker_call(call);
        self
    }

    fn new(adapter: Adapter<I>, new_spec: impl Fn() -> S + Send + Sync + 'static) -> Self {
        Self {
            adapter,
            new_spec: Box::new(new_spec),
            steps: Vec::new(),
            is_partial: false,
        }
    }

    #[track_caller]
    fn add<A, R: Answer>(
        mut self,
        name: &'static str,
        args: impl Args<A>,
        call: impl Fn(&I, A) -> R + Send + Sync + 'static,
        spec: impl Fn(&mut S, A) -> Option<R> + Send + Sync + 'static,
    ) -> Self {
        let (method, decode) = describe(name, args);
        self.add_step(name, decode.clone(), spec);
        self.adapter.add(method, move |request: &Request<'_, I>| {
            call(request.object, decode(request.thread(), request.call)).answer()
        });
        self
    }

    fn add_step<A, R: Answer>(
        &mut self,
        name: &'static str,
        decode: impl Fn(usize, &Call) -> A + Send + Sync + 'static,
        spec: impl Fn(&mut S, A) -> Option<R> + Send + Sync + 'static,
    ) {
        let step = move |state: &mut S, ledger: &mut Ledger, op: &Op| {
            if ledger.without_handle.contains(op.thread) {
                return Some(NO_HANDLE);
            }
            Some(spec(state, decode(op.thread, &op.call))?.answer())
        };
        self.steps.push((name, Box::new(step)));
    }

    /// The subject, ready for its claims and roles.
    ///
    /// # Panics
    ///
    /// If there is no method.
    #[track_caller]
    pub fn build(self) -> Subject
    where
        I: Send + Sync,
        S: Clone + Debug + Eq + Hash + Send + Sync,
    {
        let (new_spec, steps) = (self.new_spec, Arc::<[_]>::from(self.steps));
        let mut object = Object::new(move |_: &Setup| Plain::new(new_spec(), Arc::clone(&steps)));
        if self.is_partial {
            object = object.partial();
        }
        self.adapter.build(object)
    }
}

/// What a call answers, without being made, once its thread has dropped its handle.
const NO_HANDLE: Value = Value::symbol("no-handle");
