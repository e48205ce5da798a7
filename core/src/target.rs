//! A subject as the search sees it: code, spec and roles, but none of its claims.

use std::sync::Arc;

use linpoint_machine::Override;
use linpoint_spec::{Call, Roles, Spec, Value};

use crate::allowed::Allowed;
use crate::object::Interface;
use crate::oracle::Oracle;
use crate::outcomes::Outcomes;
use crate::{Object, Setup};

/// One live object, with its type erased so that the engines compile once.
pub(crate) trait Instance: Send + Sync {
    fn call(&self, thread: usize, call: &Call) -> Value;
}

/// How many of a subject's steps go through `linpoint_sync`.
#[cfg(linpoint_native)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SyncUse {
    None,
    Some,
    All,
}

/// Whose rules a closure was written for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Linpoint,
    /// All its threads are one of the system's, so they may share what is not `Send`.
    Loom,
    /// It may leak, and may leave a thread's panic unheard.
    Libtest,
}

type Factory = dyn Fn(&Setup) -> Arc<dyn Instance> + Send + Sync;

#[derive(Clone)]
pub(crate) struct Target {
    pub name: String,
    pub interface: Interface,
    pub roles: Roles,
    pub oracle: Oracle,
    pub instantiate: Arc<Factory>,
    /// Whether an object keeps nothing in statics and may be dropped with its calls cut short.
    /// Otherwise such an object, and any node that outlives an execution, must be leaked.
    pub is_self_contained: bool,
    /// Whether the code uses `linpoint_sync`, so that the model engines can schedule it.
    pub is_instrumented: bool,
    /// How far it really does, once the native engine has looked.
    #[cfg(linpoint_native)]
    pub sync_use: Arc<std::sync::OnceLock<SyncUse>>,
    /// Whether the native engine watches plain accesses. Only a benchmark turns that off.
    #[cfg(linpoint_native)]
    pub is_watched: bool,
    pub allowed: Allowed,
    /// Whether the code is known to misuse memory, which only a model engine can run without harm.
    pub corrupts_memory: bool,
    /// The command that has this subject on its list, and so can replay its tokens.
    pub command: Option<String>,
    /// Other orderings than those in the source. With `Some`, a search also lists all that it meets.
    pub overrides: Option<Vec<Override>>,
    /// Where a closure's results go, if anybody wants them.
    pub outcomes: Option<Arc<dyn Outcomes>>,
    pub origin: Origin,
    /// The filter with which `linpoint test --schedule` runs this, if that is how it came here.
    pub test_name: Option<String>,
}

struct Live<S, I, F> {
    decoder: S,
    object: I,
    invoke: F,
}

impl<S, I, F> Instance for Live<S, I, F>
where
    S: Spec + Send + Sync,
    I: Send + Sync,
    F: Fn(&I, usize, &Call, &S::Op) -> Value + Send + Sync,
{
    fn call(&self, thread: usize, call: &Call) -> Value {
        let op = self.decoder.decode(thread, call);
        let op = op.unwrap_or_else(|| panic!("the spec has no call {call}"));
        (self.invoke)(&self.object, thread, call, &op)
    }
}

impl Target {
    pub fn new<S, I>(
        object: Object<S>,
        new: impl Fn(&Setup) -> I + Send + Sync + 'static,
        invoke: impl Fn(&I, usize, &S::Op) -> Value + Clone + Send + Sync + 'static,
    ) -> Self
    where
        S: Spec + Send + Sync + 'static,
        I: Send + Sync + 'static,
    {
        Self::of_calls(object, new, move |it, thread, _, op| invoke(it, thread, op))
    }

    /// As [`Self::new`], with an `invoke` that also gets the call as it was before decoding.
    pub fn of_calls<S, I>(
        object: Object<S>,
        new: impl Fn(&Setup) -> I + Send + Sync + 'static,
        invoke: impl Fn(&I, usize, &Call, &S::Op) -> Value + Clone + Send + Sync + 'static,
    ) -> Self
    where
        S: Spec + Send + Sync + 'static,
        I: Send + Sync + 'static,
    {
        let Object { spec, interface } = object;
        let oracle = Oracle::new(spec.clone());
        let instantiate: Arc<Factory> = Arc::new(move |setup| {
            Arc::new(Live {
                decoder: spec(setup),
                object: new(setup),
                invoke: invoke.clone(),
            })
        });
        Self::erased(name_of::<I>(), interface, oracle, instantiate)
    }

    /// The part of [`Self::new`] that need not be compiled for each subject.
    fn erased(
        name: String,
        interface: Interface,
        oracle: Oracle,
        instantiate: Arc<Factory>,
    ) -> Self {
        Self {
            name,
            oracle: match interface.is_lenient() {
                true => oracle.lenient(),
                false => oracle,
            },
            interface,
            roles: Roles::new(),
            instantiate,
            is_self_contained: false,
            is_instrumented: true,
            #[cfg(linpoint_native)]
            sync_use: Arc::default(),
            #[cfg(linpoint_native)]
            is_watched: true,
            allowed: Allowed::default(),
            corrupts_memory: false,
            command: None,
            overrides: None,
            outcomes: None,
            origin: Origin::Linpoint,
            test_name: None,
        }
    }
}

/// The default name of a subject of type `T`.
pub(crate) fn name_of<T>() -> String {
    stable_name(std::any::type_name::<T>())
}

/// Tokens and saved failures go by the subject's name, so our own types keep their first paths in it.
fn stable_name(type_name: &str) -> String {
    type_name.replace("linpoint_core::", "linpoint::")
}
