//! A closure as a subject: an object with one call, which spawns the other threads itself.

use std::any::{TypeId, type_name};
use std::collections::BTreeSet;
use std::fmt::Debug;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use linpoint_spec::{Call, Outcomes, Roles, Spec, Value};
use linpoint_sync::model;

use crate::object::Extent;
use crate::outcomes::OutcomeSet;
use crate::target::{Origin, Target};
use crate::{Memory, Method, Object, Orderings, ReplayError, Report, Subject};

/// Runs `body` in many schedules, on sequential and on weak memory. It is [`Test::new`] with
/// [`Test::assert`].
///
/// ```
/// # use linpoint_core as linpoint;
/// use linpoint::sync::atomic::{AtomicU32, Ordering::Relaxed};
/// use linpoint::sync::thread;
///
/// linpoint::check(|| {
///     let hits = AtomicU32::new(0);
///     thread::scope(|scope| {
///         scope.spawn(|| hits.fetch_add(1, Relaxed));
///         hits.fetch_add(1, Relaxed);
///     });
///     assert_eq!(hits.load(Relaxed), 2);
/// });
/// ```
///
/// # Panics
///
/// With a witness, if some execution panics, races, leaks or never ends.
#[track_caller]
pub fn check(body: impl Fn() + Send + Sync + 'static) {
    Test::new(body).assert();
}

/// A closure that spawns threads and asserts things.
///
/// Its claims are `assertions`, `deadlock-free`, `memory-safe` and `race-free`. A panic that the
/// closure catches, or learns of by joining a thread, breaks none of them.
#[must_use = "a test is checked only by `assert`, `outcomes`, `run` or `replay`"]
pub struct Test<T> {
    pub(crate) subject: Subject,
    body: Arc<dyn Fn() -> T + Send + Sync>,
}

/// The spec of a closure, which may answer anything.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Anything;

impl Spec for Anything {
    type Op = ();

    fn decode(&self, _thread: usize, _call: &Call) -> Option<()> {
        Some(())
    }

    fn step(self, (): &()) -> Outcomes<Self> {
        Outcomes::one((), self)
    }
}

const MAIN: &str = "main";

type Main = dyn Fn() -> Value + Send + Sync;

/// The closure, as an execution has it. A clone of the `Arc` would be a step of the native engine's.
struct Lent(*const Main);

// SAFETY: it stands for a shared reference to something that is `Sync`.
unsafe impl Send for Lent {}
// SAFETY: as above.
unsafe impl Sync for Lent {}

fn target_of(main: Arc<Main>) -> Target {
    let object = Object::new(|_| Anything).method(Method::new(MAIN));
    let mut object = (object.judged_as([]).one_shot()).condition("assertions", |_, _| None);
    object.interface.extent = Extent::AllThreads;
    let call = |main: &Lent, _, (): &()| {
        // SAFETY: the target owns the closure, and whoever runs an execution holds the target.
        let answer = unsafe { (*main.0)() };
        model::with(|runtime| runtime.locals().destroy());
        answer
    };
    Target::new(object, move |_| Lent(Arc::as_ptr(&main)), call)
}

/// The function that the closure stands in, and a number for each further closure of that function.
fn name_of(closure: TypeId, type_name: &'static str) -> String {
    static SEEN: Mutex<Vec<(&str, TypeId)>> = Mutex::new(Vec::new());
    let name = type_name.trim_end_matches("::{{closure}}");
    let mut seen = SEEN.lock().unwrap_or_else(PoisonError::into_inner);
    if !seen.contains(&(name, closure)) {
        seen.push((name, closure));
    }
    let mut namesakes = seen.iter().filter(|(other, _)| *other == name);
    match namesakes.position(|(_, other)| *other == closure) {
        Some(earlier @ 1..) => format!("{name}#{}", earlier + 1),
        _ => name.to_owned(),
    }
}

impl<T: Clone + Debug + Ord + Send + 'static> Test<T> {
    /// A test of `body`, which runs once in each execution.
    pub fn new<F: Fn() -> T + Send + Sync + 'static>(body: F) -> Self {
        Self::of(Arc::new(body), name_of(TypeId::of::<F>(), type_name::<F>()))
    }

    fn of(body: Arc<dyn Fn() -> T + Send + Sync>, name: String) -> Self {
        let own = body.clone();
        let main = move || {
            own();
            ().into()
        };
        let roles = Roles::new().threads(2..=2).only(MAIN, [0]);
        let subject = Subject::of(target_of(Arc::new(main))).named(name);
        Self {
            subject: subject.with_fixed_roles(roles.clone()).roles(roles),
            body,
        }
    }

    fn amend(self, change: impl FnOnce(Subject) -> Subject) -> Self {
        Self {
            subject: change(self.subject),
            body: self.body,
        }
    }

    /// Names the test in reports and replay tokens. The default is the enclosing function's path.
    pub fn named(self, name: impl Into<String>) -> Self {
        self.amend(|it| it.named(name))
    }

    /// Searches only under this memory model. The default is both.
    pub fn memory(self, memory: Memory) -> Self {
        self.amend(|it| it.memory(memory))
    }

    /// As [`Subject::seed`].
    pub fn seed(self, seed: u64) -> Self {
        self.amend(|it| it.seed(seed))
    }

    /// Asks for every execution. If that cannot be done, the verdict is undecided and says why.
    pub fn exhaustive(self) -> Self {
        self.amend(|it| it.prove(1))
    }

    /// As [`Subject::repeats`].
    pub fn repeats(self, repeats: usize) -> Self {
        self.amend(|it| it.repeats(repeats))
    }

    /// As [`Subject::budget`].
    pub fn budget(self, budget: Duration) -> Self {
        self.amend(|it| it.budget(budget))
    }

    /// As [`Subject::failures_in`].
    pub fn failures_in(self, folder: impl Into<PathBuf>) -> Self {
        self.amend(|it| it.failures_in(folder))
    }

    /// As [`Subject::allow_race`].
    #[track_caller]
    pub fn allow_race(mut self, line: &str) -> Self {
        self.subject = self.subject.allow_race(line);
        self
    }

    /// As [`Subject::allow_leak`].
    #[track_caller]
    pub fn allow_leak(mut self, line: &str) -> Self {
        self.subject = self.subject.allow_leak(line);
        self
    }

    /// Lets threads outlive the closure, as the workers of a global pool do. Without this, a thread
    /// that never ends is a deadlock.
    pub fn allow_left_threads(mut self) -> Self {
        self.subject.target.interface.extent = Extent::MainThread;
        self
    }

    /// Keeps all threads on one of the system's, as a test for loom expects.
    #[doc(hidden)]
    pub fn written_for_loom(self) -> Self {
        self.written_for(Origin::Loom)
    }

    pub(crate) fn written_for(mut self, origin: Origin) -> Self {
        self.subject.target.origin = origin;
        self
    }

    /// As [`Subject::assert`].
    #[track_caller]
    pub fn assert(self) {
        self.subject.assert();
    }

    /// Attacks the claims, and answers what was found.
    #[track_caller]
    pub fn run(self) -> Report {
        self.subject.run()
    }

    /// As [`Subject::orderings`].
    #[track_caller]
    pub fn orderings(self) -> Orderings {
        self.subject.orderings()
    }

    /// As [`Subject::replay`].
    ///
    /// # Errors
    ///
    /// If the token is damaged, is for another test, or no longer fits the code.
    pub fn replay(self, token: &str) -> Result<Report, ReplayError> {
        self.subject.replay(token)
    }

    /// The distinct values that the closure has returned.
    ///
    /// # Panics
    ///
    /// As [`Self::assert`] does.
    #[track_caller]
    pub fn outcomes(self) -> BTreeSet<T> {
        let all = Arc::new(OutcomeSet::new());
        self.collecting_into(all.clone()).assert();
        all.take()
    }

    pub(crate) fn collecting_into(mut self, all: Arc<OutcomeSet<T>>) -> Subject {
        let (own, body) = (all.clone(), self.body);
        let main = move || {
            let value = body();
            if cfg!(linpoint_native) && !model::is_active() {
                // The native engine takes it from there, since this code may change nothing outside.
                return Box::into_raw(Box::new(value)).expose_provenance().into();
            }
            // In the history, it shows whether new threads would give the same.
            let answer = Value::Symbol(format!("{value:?}").into());
            if model::with(|runtime| runtime.is_feigned()) != Some(true) {
                own.add(value);
            }
            answer
        };
        self.subject.target.instantiate = target_of(Arc::new(main)).instantiate;
        self.subject.target.outcomes = Some(all);
        self.subject
    }
}

impl<T> From<Test<T>> for Subject {
    fn from(test: Test<T>) -> Self {
        test.subject
    }
}

impl<T> From<Test<T>> for Vec<Subject> {
    fn from(test: Test<T>) -> Self {
        vec![test.subject]
    }
}
