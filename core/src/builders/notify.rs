//! Notifications and events: futures that wait until somebody says so.
//!
//! A notification is owed only to those who were waiting when it came. So one wait is two calls:
//! `listen` makes the future and polls it once, and `wait` sees it to its end.

use std::collections::BTreeSet;
use std::panic::Location;

use linpoint_spec::{Call, Outcomes, Value};

use super::model::{Model, Modelled};
use crate::adapter::Adapter;
use crate::object::Dropping;
use crate::target::name_of;
use crate::{Method, Object, Subject};

/// What the spec sees in place of a `wait` that is dropped.
const LEAVE: &str = "leave";

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct Listeners {
    waiting: BTreeSet<usize>,
    /// Those who were notified alone, and must pass that on if they leave.
    chosen: BTreeSet<usize>,
    /// Those who were notified along with all others.
    released: BTreeSet<usize>,
    /// Whether a notification is kept for the next listener. It is `None` if none ever is.
    permit: Option<bool>,
}

impl Listeners {
    /// The state in which the listener has the permit that was kept, if there is one.
    fn take_permit(mut self, me: usize) -> Option<Self> {
        self.permit.filter(|is_there| *is_there)?;
        self.permit = Some(false);
        self.waiting.remove(&me);
        self.chosen.insert(me);
        Some(self)
    }

    fn notify_one(mut self, answer: Value) -> Outcomes<Self> {
        if self.waiting.is_empty() {
            self.permit = self.permit.map(|_| true);
            return Outcomes::one(answer, self);
        }
        let choose = |thread: &usize| {
            let mut next = self.clone();
            next.waiting.remove(thread);
            next.chosen.insert(*thread);
            (answer.clone(), next)
        };
        self.waiting.iter().map(choose).collect()
    }
}

impl Model for Listeners {
    fn apply(mut self, me: usize, call: &Call) -> Outcomes<Self> {
        match call.method() {
            "listen" => {
                self.waiting.insert(me);
                // A `notify_all` may get in before the permit is taken, and that then stays.
                let served = self.clone().take_permit(me).map(|it| (Value::Unit, it));
                return Outcomes::one((), self).or(served.into_iter().collect());
            }
            "wait" if self.chosen.remove(&me) || self.released.remove(&me) => {}
            "wait" => {
                let served = self.take_permit(me);
                return served.map_or_else(Outcomes::wait, |it| it.apply(me, call));
            }
            "notify_one" => return self.notify_one(Value::Unit),
            "notify_all" => self.released.append(&mut self.waiting),
            LEAVE if self.chosen.remove(&me) => return self.notify_one(Value::CANCELLED),
            LEAVE => {
                self.waiting.remove(&me);
                let kept = self.released.remove(&me).then(|| self.clone());
                // One that was meant for all may be passed on, or not.
                let passed = kept.map_or_else(Outcomes::wait, |it| it.notify_one(Value::CANCELLED));
                return Outcomes::one(Value::CANCELLED, self).or(passed);
            }
            _ => return Outcomes::wait(),
        }
        Outcomes::one((), self)
    }
}

/// A notification or an event that still needs its calls. See [`Subject::notify_with`].
#[must_use = "end with `.build()`, then `.assert()`"]
pub struct NotifyBuilder<N> {
    adapter: Adapter<N>,
    keeps_permit: bool,
}

impl Subject {
    /// Something like tokio's `Notify` or event-listener's `Event`. `wait` ends once it is notified.
    ///
    /// It is listening from its first poll on, which a history shows as the call `listen`. If it is
    /// dropped after it was the one to be notified, it must pass that on.
    #[track_caller]
    pub fn notify_with<N: Send + Sync + 'static>(
        new: impl Fn() -> N + Send + Sync + 'static,
        wait: impl AsyncFn(&N) + Send + Sync + 'static,
    ) -> NotifyBuilder<N> {
        let mut adapter = Adapter::new(name_of::<N>(), move |_| new());
        let (mut method, site) = (
            Method::new("listen").released_by("wait"),
            Location::caller(),
        );
        method.dropping = Dropping::Counts(LEAVE);
        adapter.add_async(method, move |request| {
            // SAFETY: the future borrows the object, and this closure, which the object's calls share.
            unsafe { request.start(site, wait(request.object)) };
            Value::Unit
        });
        adapter.add_release(|request| request.finish());
        NotifyBuilder {
            adapter,
            keeps_permit: false,
        }
    }
}

impl<N: Send + Sync + 'static> NotifyBuilder<N> {
    /// Adds a call that notifies one more of those who wait, if there are any.
    #[track_caller]
    pub fn notify_one(self, call: impl Fn(&N) + Send + Sync + 'static) -> Self {
        self.add("notify_one", call)
    }

    /// Adds a call that notifies all who wait.
    #[track_caller]
    pub fn notify_all(self, call: impl Fn(&N) + Send + Sync + 'static) -> Self {
        self.add("notify_all", call)
    }

    /// A `notify_one` that finds nobody is kept for the next listener. At most one is kept.
    pub fn keeps_permit(mut self) -> Self {
        self.keeps_permit = true;
        self
    }

    polling_methods!(N);

    /// The subject, ready for its claims and roles.
    pub fn build(self) -> Subject {
        let first = Listeners {
            permit: self.keeps_permit.then_some(false),
            ..Listeners::default()
        };
        let object = Object::new(move |_| Modelled(first.clone()));
        self.adapter.build(object.partial())
    }

    #[track_caller]
    fn add(mut self, name: &'static str, call: impl Fn(&N) + Send + Sync + 'static) -> Self {
        self.adapter.add(Method::new(name), move |request| {
            call(request.object);
            Value::Unit
        });
        self
    }
}
