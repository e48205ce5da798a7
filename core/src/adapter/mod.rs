//! An implementation whose methods are closures. Every builder collects them here, beside its spec.

mod handles;
mod request;

use std::sync::{Arc, Weak};

use linpoint_spec::{Call, Spec, Value};

pub(crate) use handles::{Handles, Sides};
use request::Guards;
pub(crate) use request::Request;

use crate::executor::CallBack;
use crate::object::Polling;
use crate::target::Target;
use crate::{Method, Object, Setup, Subject};

type Invoke<I> = Box<dyn Fn(&Request<'_, I>) -> Value + Send + Sync>;
type WakerCall<I> = Arc<dyn Fn(&I) + Send + Sync>;

pub(crate) struct Adapter<I> {
    name: MustBeBuilt,
    new: Box<dyn Fn(&Setup) -> I + Send + Sync>,
    methods: Vec<Method>,
    /// For each call its name, the index of the method that it belongs to, and its code.
    calls: Vec<(&'static str, usize, Invoke<I>)>,
    waker_call: Option<WakerCall<I>>,
}

/// One object, with what its threads keep between their calls.
struct Live<I> {
    guards: Guards,
    object: I,
}

/// An object whose wakers can reach it.
struct Reentrant<I> {
    live: Live<I>,
    waker_call: WakerCall<I>,
    itself: Weak<dyn CallBack>,
}

impl<I: Send + Sync> CallBack for Reentrant<I> {
    fn call_back(&self) {
        (self.waker_call)(&self.live.object);
    }
}

impl<I: 'static> Adapter<I> {
    pub fn new(name: String, new: impl Fn(&Setup) -> I + Send + Sync + 'static) -> Self {
        Self {
            name: MustBeBuilt(name),
            new: Box::new(new),
            methods: Vec::new(),
            calls: Vec::new(),
            waker_call: None,
        }
    }

    #[track_caller]
    pub fn add(
        &mut self,
        method: Method,
        invoke: impl Fn(&Request<'_, I>) -> Value + Send + Sync + 'static,
    ) {
        let name = method.name;
        assert!(!self.has(name), "there are two methods named {name:?}");
        (self.calls).push((name, self.methods.len(), Box::new(invoke)));
        self.methods.push(method);
    }

    /// As [`Self::add`], for an `invoke` that [runs a future](Request::run).
    #[track_caller]
    pub fn add_async(
        &mut self,
        mut method: Method,
        invoke: impl Fn(&Request<'_, I>) -> Value + Send + Sync + 'static,
    ) {
        method.polling = Some(Polling::FREELY);
        self.add(method, invoke);
    }

    /// Adds the call that releases the latest method, unless an earlier one has the same.
    pub fn add_release(
        &mut self,
        invoke: impl Fn(&Request<'_, I>) -> Value + Send + Sync + 'static,
    ) {
        let index = self.methods.len() - 1;
        let name = self.methods[index].release.filter(|name| !self.has(name));
        (self.calls).extend(name.map(|name| (name, index, Box::new(invoke) as Invoke<I>)));
    }

    pub fn has(&self, name: &str) -> bool {
        self.calls.iter().any(|(own, ..)| *own == name)
    }

    /// Changes the latest method.
    #[track_caller]
    pub fn amend(&mut self, change: impl FnOnce(Method) -> Method) {
        let latest = self.methods.pop();
        let latest = latest.expect("this describes the latest method, so add a method first");
        self.methods.push(change(latest));
    }

    /// Changes the latest method, which must be async.
    #[track_caller]
    pub fn amend_async(&mut self, change: fn(Method) -> Method) {
        if let Some(Method { name, polling, .. }) = self.methods.last() {
            let is_async = polling.is_some();
            assert!(
                is_async,
                "this describes the latest method, and {name} is not async"
            );
        }
        self.amend(change);
    }

    pub fn set_waker_call(&mut self, call: impl Fn(&I) + Send + Sync + 'static) {
        self.waker_call = Some(Arc::new(call));
    }

    /// The subject, once `object` has these methods.
    #[track_caller]
    pub fn build<S: Spec + Send + Sync + 'static>(self, object: Object<S>) -> Subject
    where
        I: Send + Sync,
    {
        let name = self.name.into_name();
        assert!(!self.methods.is_empty(), "a subject needs a `.method(..)`");
        let object = self.methods.iter().cloned().fold(object, Object::method);
        let (new, table) = (self.new, Arc::new((self.methods, self.calls)));
        let new = move |setup: &Setup| Live {
            object: new(setup),
            guards: Guards::new(),
        };
        let invoke = move |live: &Live<I>, call_back: Option<&_>, thread, call: &Call| {
            let (methods, calls) = &*table;
            let own = calls.iter().find(|(name, ..)| *name == call.method());
            let (_, index, invoke) = own.expect("a scenario makes only the object's calls");
            // SAFETY: this is a call of `thread`. Engines do not move an object that gets calls.
            let request = unsafe { Request::new(live, &methods[*index], call_back, thread, call) };
            invoke(&request)
        };
        let target = match self.waker_call {
            None => Target::of_calls(object, new, move |live, thread, call, _| {
                invoke(live, None, thread, call)
            }),
            Some(waker_call) => {
                let new = move |setup: &Setup| {
                    Arc::new_cyclic(|itself: &Weak<Reentrant<I>>| Reentrant {
                        live: new(setup),
                        waker_call: waker_call.clone(),
                        itself: itself.clone(),
                    })
                };
                Target::of_calls(object, new, move |shared, thread, call, _| {
                    invoke(&shared.live, Some(&shared.itself), thread, call)
                })
            }
        };
        Subject::of(target).named(name)
    }
}

/// A subject's name. It keeps a test from passing because it forgot the last calls.
struct MustBeBuilt(String);

impl MustBeBuilt {
    fn into_name(self) -> String {
        std::mem::take(&mut std::mem::ManuallyDrop::new(self).0)
    }
}

impl Drop for MustBeBuilt {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            panic!("{} was never checked: end with `.build().assert()`", self.0);
        }
    }
}
