//! An implementation with its claims: what users build, and what the catalogue lists.

mod check;
mod mistake;

use std::env;
use std::ops::RangeInclusive;
use std::panic::Location;
use std::path::PathBuf;
use std::time::Duration;

use linpoint_spec::{Call, Claim, Declaration, Expectation, Property, Roles, Spec, Value};

use crate::allowed::NamedLine;
use crate::executor::{self, Task};
use crate::object::Polling;
use crate::scenario::MAX_CALLS;
use crate::settings::Settings;
use crate::target::Target;
use crate::{Engine, Memory, Object, Setup};

/// An implementation, the kind of object that it is, and its claims.
///
/// Start from a kind, such as [`Subject::queue`], or from a sequential type with
/// [`Subject::with_spec`]. Declare claims, and end with [`Self::assert`].
/// Unless it declares otherwise, a subject must meet its object's main condition, and be
/// deadlock-free, memory-safe and race-free.
///
/// A subject that is dropped unchecked panics, so a test cannot pass by forgetting the last call.
#[must_use = "a subject is checked only by `assert`, `run`, `classify` or `replay`"]
pub struct Subject {
    pub(crate) target: Target,
    declaration: Declaration,
    /// Who may call what on this kind of object, whatever is declared.
    fixed_roles: Roles,
    settings: Settings,
    engine: Option<Engine>,
    memory: Option<Memory>,
    faults: usize,
    /// The tokens of the faults that are accepted.
    known_faults: Vec<String>,
    budget: Option<Duration>,
    failures: Option<PathBuf>,
    must_be_checked: bool,
}

impl Subject {
    /// An object of any kind. `new` builds one, and `invoke` makes a call on it as a given thread
    /// and answers as the spec would.
    pub fn new<S, I>(
        object: Object<S>,
        new: impl Fn(&Setup) -> I + Send + Sync + 'static,
        invoke: impl Fn(&I, usize, &S::Op) -> Value + Clone + Send + Sync + 'static,
    ) -> Self
    where
        S: Spec + Send + Sync + 'static,
        I: Send + Sync + 'static,
    {
        Self::of(Target::new(object, new, invoke))
    }

    /// As [`Self::new`], with an `invoke` that is async. linpoint is its executor, and drops pending
    /// futures unless their method is [never cancelled](crate::Method::never_cancelled). The spec
    /// need not know of that.
    #[track_caller]
    pub fn new_async<S, I>(
        mut object: Object<S>,
        new: impl Fn(&Setup) -> I + Send + Sync + 'static,
        invoke: impl AsyncFn(&I, usize, &S::Op) -> Value + Clone + Send + Sync + 'static,
    ) -> Self
    where
        S: Spec + Send + Sync + 'static,
        I: Send + Sync + 'static,
    {
        let (site, mut pollings) = (Location::caller(), Vec::new());
        for method in &mut object.interface.methods {
            let polling = *method.polling.get_or_insert(Polling::FREELY);
            pollings.push((method.name, polling));
        }
        let invoke = move |object: &I, thread, call: &Call, op: &S::Op| {
            let own = pollings.iter().find(|(name, _)| *name == call.method());
            // A release that was dropped would leave the object held for good.
            let polling = own.map_or(Polling::IN_PLACE, |(_, polling)| *polling);
            let task = Task::new(polling, None, site);
            executor::run(task, invoke(object, thread, op)).unwrap_or(Value::CANCELLED)
        };
        Self::of(Target::of_calls(object, new, invoke))
    }

    pub(crate) fn of(target: Target) -> Self {
        Self {
            declaration: Declaration::new(&target.name, ""),
            target,
            fixed_roles: Roles::new(),
            settings: Settings::default(),
            engine: None,
            memory: None,
            faults: 1,
            known_faults: Vec::new(),
            budget: None,
            failures: None,
            must_be_checked: true,
        }
    }

    /// Replaces the name, the roles and the claims.
    pub fn declare(mut self, declaration: Declaration) -> Self {
        self.target.name.clone_from(&declaration.name);
        let fixed = &self.fixed_roles;
        let restrict = |roles: Roles, method| {
            roles.only(
                method,
                (0..Roles::THREAD_LIMIT).filter(|thread| fixed.allows(*thread, method)),
            )
        };
        let mut roles = declaration.roles.clone();
        if fixed.thread_counts() != Roles::new().thread_counts() {
            roles = roles.threads(fixed.thread_counts());
        }
        self.target.roles = fixed.restricted_methods().fold(roles, restrict);
        let memory_safety = declaration.claims.get(&Property::MemorySafe.into());
        self.target.corrupts_memory = memory_safety == Some(&Expectation::Fails);
        self.declaration = declaration;
        self
    }

    pub(crate) fn with_fixed_roles(mut self, roles: Roles) -> Self {
        self.fixed_roles = roles;
        self.amend(|declaration| declaration)
    }

    fn amend(self, change: impl FnOnce(Declaration) -> Declaration) -> Self {
        let declaration = change(self.declaration.clone());
        self.declare(declaration)
    }

    /// Names the subject in reports and replay tokens. The default is the type's name.
    pub fn named(self, name: impl Into<String>) -> Self {
        self.amend(|mut declaration| {
            declaration.name = name.into();
            declaration
        })
    }

    /// Restricts who calls what.
    pub fn roles(self, roles: Roles) -> Self {
        self.amend(|declaration| declaration.roles(roles))
    }

    /// Replaces the capacities, or other [sizes](Object::sizes), that the object is built for. Use
    /// `sizes(2..=2)` for a type whose capacity is fixed at 2.
    ///
    /// # Panics
    ///
    /// If this kind of object has no size, or the range is empty or not within `1..=255`.
    pub fn sizes(mut self, sizes: RangeInclusive<usize>) -> Self {
        let name = &self.target.name;
        assert!(self.target.interface.sizes != (0..=0), "{name} has no size");
        assert!(!sizes.contains(&0), "{name} cannot have the size 0");
        self.target.interface.set_sizes(sizes);
        self
    }

    /// Says that all threads agree on one order of all calls, across keys and objects, even on weak
    /// memory. Without this, two threads may each add a key and then miss the other's, as they can
    /// with acquire and release. An object usually needs `SeqCst` or a lock to keep this promise.
    pub fn totally_ordered(mut self) -> Self {
        self.target.interface.is_totally_ordered = true;
        self
    }

    /// Declares claims that must survive the search. See [`Declaration::holds`].
    pub fn holds(self, claims: impl IntoIterator<Item = impl Into<Claim>>) -> Self {
        self.amend(|declaration| declaration.holds(claims))
    }

    /// Declares claims that the search must refute.
    pub fn fails(self, claims: impl IntoIterator<Item = impl Into<Claim>>) -> Self {
        self.amend(|declaration| declaration.fails(claims))
    }

    /// Declares claims that hold with sequentially consistent memory, and that the search must
    /// refute with weak memory.
    pub fn fails_on_weak_memory(self, claims: impl IntoIterator<Item = impl Into<Claim>>) -> Self {
        self.amend(|declaration| declaration.fails_on_weak_memory(claims))
    }

    /// Declares marks, set with [`linpoint_sync::mark::reached`], that some execution must pass.
    pub fn reaches(self, marks: impl IntoIterator<Item = &'static str>) -> Self {
        self.amend(|declaration| declaration.reaches(marks))
    }

    /// Says that the code does not use [`linpoint_sync`]. Under `cargo test` only real threads can
    /// run it. Under `linpoint test` the native engine does too, with or without this.
    pub fn uninstrumented(mut self) -> Self {
        self.target.is_instrumented = false;
        self
    }

    /// Under `linpoint test`, lets every data race pass that has an access on this line. Name the
    /// line as a witness does, as in `"deque.rs:120"`. The report lists it if it did race.
    ///
    /// # Panics
    ///
    /// If `line` is not a file and a line.
    #[track_caller]
    pub fn allow_race(mut self, line: &str) -> Self {
        self.target.allowed.races.push(NamedLine::new(line));
        self
    }

    /// As [`Self::allow_race`], for a leak of memory that this line allocates, and of all that
    /// such memory points to.
    ///
    /// # Panics
    ///
    /// If `line` is not a file and a line.
    #[track_caller]
    pub fn allow_leak(mut self, line: &str) -> Self {
        self.target.allowed.leaks.push(NamedLine::new(line));
        self
    }

    /// Runs only this engine.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.engine = Some(engine);
        self
    }

    /// Searches only under this memory model, and not on real threads. The default is both models.
    /// Data races are judged only on weak memory, and guarantees beyond `deadlock-free` need
    /// sequential memory.
    pub fn memory(mut self, memory: Memory) -> Self {
        self.memory = Some(memory);
        self
    }

    /// Seeds the search. The default is 0, and the variable `LINPOINT_SEED` overrides both.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Asks for a proof: every execution of every client with up to so many `calls`, on all cores. Only
    /// the safety claims are attacked. If something breaks the argument, the usual search follows, and
    /// [`Finding::proved_calls`](crate::Finding::proved_calls) says how far the proof came.
    ///
    /// # Panics
    ///
    /// If `calls` is not from 1 to 64.
    pub fn prove(mut self, calls: usize) -> Self {
        assert!(
            (1..=MAX_CALLS).contains(&calls),
            "a proof has 1 to {MAX_CALLS} calls, not {calls}"
        );
        self.settings.proof = Some(calls);
        self
    }

    /// How often a cycle must repeat to count as endless. The default is 1,000. Set it above the
    /// bound of the subject's longest bounded loop.
    ///
    /// # Panics
    ///
    /// If `repeats` is not from 10 to 100,000.
    pub fn repeats(mut self, repeats: usize) -> Self {
        assert!(
            Settings::REPEATS.contains(&repeats),
            "repeats must be in {:?}, not {repeats}",
            Settings::REPEATS
        );
        self.settings.repeats = repeats;
        self
    }

    /// Goes on after a witness, until a claim has so many distinct faults or the search is done.
    /// The default is 1. [`Finding::further_witnesses`](crate::Finding::further_witnesses) has those after the first.
    ///
    /// # Panics
    ///
    /// If `faults` is 0.
    pub fn faults(mut self, faults: usize) -> Self {
        assert!(faults > 0, "faults must be at least 1");
        self.faults = faults;
        self
    }

    /// Accepts the fault that a witness's token shows. The search goes on past it, and the subject
    /// is as declared if it has no other.
    ///
    /// [`Self::assert`] and [`Self::run`] replay the token first. They panic if it no longer shows
    /// a fault, or if it is from real threads, which cannot tell faults apart.
    pub fn known_fault(mut self, token: impl Into<String>) -> Self {
        self.known_faults.push(token.into());
        self
    }

    /// Searches for this long, in place of a fixed amount. If that is too short for the usual
    /// search, the open claims are undecided.
    pub fn budget(mut self, budget: Duration) -> Self {
        self.budget = Some(budget);
        self
    }

    /// Where [`Self::assert`] saves failures, from the package's root. The default is the variable
    /// `LINPOINT_FAILURES`, a folder or `off`, or else `tests/linpoint-failures`.
    pub fn failures_in(mut self, folder: impl Into<PathBuf>) -> Self {
        self.failures = Some(folder.into());
        self
    }

    /// The name, the roles and the claims.
    pub fn declaration(&self) -> &Declaration {
        &self.declaration
    }

    pub(crate) fn settings(&self) -> Settings {
        self.settings
    }

    /// Lets the subject be dropped unchecked.
    pub(crate) fn excused(mut self) -> Self {
        self.must_be_checked = false;
        self
    }

    /// Puts the subject on a list for a command, which may well not check it.
    pub(crate) fn listed(mut self) -> Self {
        self.must_be_checked = false;
        self.target.command =
            Some(env::var("LINPOINT_COMMAND").unwrap_or_else(|_| "linpoint".to_owned()));
        self
    }
}

/// Makes a subject one of the catalogue's. Its objects keep nothing in statics, and may be dropped
/// with their calls cut short.
pub fn built_in(mut subject: Subject) -> Subject {
    subject.target.is_self_contained = true;
    subject.listed()
}

impl Drop for Subject {
    fn drop(&mut self) {
        if self.must_be_checked && !std::thread::panicking() {
            panic!(
                "{} was never checked: end with `.assert()`",
                self.target.name
            );
        }
    }
}
