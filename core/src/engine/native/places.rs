//! From a stack to the line that a reader wants: the innermost one that is not plumbing.

use std::cell::Cell;
use std::ops::Range;

use linpoint_machine::hash::{mix, of_bytes};
use linpoint_machine::{Resolved, Site};
use rustc_hash::FxHashMap;

use super::executable::DebugInfo;
use crate::source::Sources;

const DEEPEST: usize = 64;
/// The folders of the code around the subject.
const HARNESS: [&str; 2] = [
    concat!(env!("CARGO_MANIFEST_DIR"), "/src/"),
    linpoint_machine::SOURCE,
];
/// How the names of the functions start that only pass an atomic operation on.
const OPERATIONS: [&str; 5] = ["load", "store", "swap", "compare_", "fetch_"];
/// The functions of std's that stand around code whose panic is to be caught.
const CATCHES: [&str; 3] = ["catch_unwind", "do_call", "panicking3try"];
/// Parts of the paths of std's files that ask the system for a thread.
const THREAD_SET_UP: [&str; 3] = ["/thread/", "/weak", "/thread_local/key/"];

/// The crates that `linpoint_sync` is built on.
const UNDER_SYNC: [&str; 3] = ["/crossbeam-epoch-", "/crossbeam-utils-", "/fastrand-"];
/// Where the keys of traces start, so that none is taken for the start of a whole stack.
const TRACE_KEY: u64 = 1;

/// The innermost few of the [`callers`], and then zeros. They nearly always lead out of std's code.
pub(super) type Trace = [u32; 6];

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub site: Site,
    /// Whether this is std's bookkeeping about panics, which no schedule can turn into a fault.
    pub is_about_panics: bool,
    /// Whether a panic is being caught here.
    pub ends_panic: bool,
    /// Whether this is code of `Arc`.
    pub is_arc: bool,
    /// Whether this is on behalf of linpoint's own code around the subject.
    pub is_harness: bool,
    /// Whether this is std making a thread's handle, which only the thread's real end would drop.
    pub is_thread_handle: bool,
    /// Whether this is std's own work for a thread, such as drawing its id.
    pub is_thread_set_up: bool,
    /// Whether this is on behalf of `thread::scope`.
    pub is_scoped: bool,
    /// Whether the line itself asks for what is done here, and not some count or destructor of std's.
    pub is_explicit: bool,
    /// Whether the search has made an atomic operation here.
    pub was_run: &'static Cell<bool>,
}

impl Place {
    /// `frames` go from the innermost to the first that is not plumbing.
    fn of(frames: &[Frame]) -> Self {
        let is_harness = frames.last().is_some_and(Frame::is_harness);
        let cause = frames.iter().find(|frame| !frame.is_core());
        let shown = if is_harness { cause } else { frames.last() };
        let shown = shown.cloned().unwrap_or_default();
        // By source and not by address, so that the optimiser's copies of a line are one step.
        let path = frames.iter().fold(0, |path, frame| {
            let name = frame.file.rsplit('/').next().unwrap_or_default();
            let position = u64::from(frame.line) << 32 | u64::from(frame.column);
            mix(mix(path, of_bytes(name.as_bytes())), position)
        });
        let is_caused_by = |file| cause.is_some_and(|frame| frame.is_in(file));
        let passes = |file| frames.iter().any(|frame| frame.is_in(file));
        let is_thread_handle = frames.iter().any(Frame::is_thread_handle);
        // std also catches around a thread's work and its result, and those are the subject's.
        let is_panicking = |frame: &Frame| {
            frame.is_in("library/std/src/panicking.rs") && !(is_thread_handle && frame.is_catch())
        };
        let owner = (frames.iter()).find(|it| !it.is_core() && !it.is_in("library/alloc/src/"));
        let is_about_panics =
            frames.iter().any(is_panicking) || is_caused_by("library/std/src/sync/poison.rs");
        let is_arc = is_caused_by("library/alloc/src/sync.rs");
        let is_implicit = is_harness
            || is_about_panics
            || is_arc
            || frames
                .iter()
                .any(|frame| frame.function.contains("drop_in_place"));
        Self {
            site: Site::Resolved(Box::leak(Box::new(Resolved {
                file: shown.file.leak(),
                line: shown.line,
                column: shown.column,
                path,
                is_in_std: is_harness || passes("library/std/src/") || passes("library/alloc/src/"),
            }))),
            is_about_panics,
            is_arc,
            is_thread_handle,
            is_thread_set_up: owner.is_some_and(Frame::is_thread_set_up)
                || passes("library/std/src/sys/pal/unix/stack_overflow"),
            ends_panic: frames.iter().any(Frame::ends_panic),
            is_scoped: passes("library/std/src/thread/scoped.rs"),
            is_explicit: !is_implicit && frames.last().is_some_and(|last| !last.is_plumbing()),
            was_run: Box::leak(Box::default()),
            is_harness,
        }
    }
}

pub(super) struct Places {
    debug_info: DebugInfo,
    /// By a hash of the innermost return addresses. With `None`, the next one is needed too.
    known: FxHashMap<u64, Option<Place>>,
    sources: Sources,
    /// By a site's identity, whether it [leaks in an adapter](Self::leaks_in_adapter).
    leaking: FxHashMap<u64, bool>,
    /// Whether any place was inside `linpoint_sync`.
    pub saw_sync: bool,
}

#[derive(Clone, Default)]
struct Frame {
    file: String,
    line: u32,
    column: u32,
    function: String,
}

impl Frame {
    fn is_in(&self, part: &str) -> bool {
        self.file.contains(part)
    }

    fn is_harness(&self) -> bool {
        HARNESS.iter().any(|folder| self.file.starts_with(folder))
    }

    fn is_sync(&self) -> bool {
        self.file.starts_with(linpoint_sync::model::SOURCE)
    }

    fn is_thread_handle(&self) -> bool {
        self.is_in("library/std/src/thread/") && !self.is_in("/local.rs")
    }

    fn is_thread_set_up(&self) -> bool {
        let is_in_system = |part| self.is_in("library/std/src/sys/") && self.is_in(part);
        self.is_thread_handle() || THREAD_SET_UP.into_iter().any(is_in_system)
    }

    fn is_catch(&self) -> bool {
        CATCHES.iter().any(|name| self.function.contains(name))
    }

    fn ends_panic(&self) -> bool {
        self.is_in("library/std/src/panicking.rs") && self.function.contains("cleanup")
    }

    fn is_core(&self) -> bool {
        self.line == 0 || self.is_in("library/core/src/")
    }

    /// std's channels are algorithms in their own right. The rest of std is shown at its caller.
    fn is_plumbing(&self) -> bool {
        let is_std = self.is_in("library/std/src/") && !self.is_in("/sync/mpmc/");
        let is_operation = OPERATIONS.iter().any(|name| self.function.contains(name));
        self.is_core()
            || is_std
            || self.is_in("library/alloc/src/")
            || self.is_in("/rust/deps/")
            || self.is_in("/portable-atomic-")
            || self.is_sync()
            || is_operation && (self.is_in("/atomic.rs") || self.is_in("/atomic/"))
    }
}

/// The innermost frame that is not plumbing. A thread that sleeps in one of std's channels stands
/// at the line that called the channel, as it does with std's locks.
fn shown_frame(frames: &[Frame]) -> Option<usize> {
    let is_parking = |frame: &Frame| frame.is_in("library/std/src/sys/sync/thread_parking/");
    let sleeps = frames.iter().any(is_parking);
    let is_hidden =
        |frame: &Frame| frame.is_plumbing() || sleeps && frame.is_in("library/std/src/");
    frames.iter().position(|frame| !is_hidden(frame))
}

/// The addresses of the calls that led to `frame`, innermost first.
pub(super) fn callers(mut frame: usize, stack: &Range<usize>) -> impl Iterator<Item = u64> + Clone {
    let (start, end) = (stack.start, stack.end);
    let next = move || {
        if !(start..end - 16).contains(&frame) {
            return None;
        }
        // SAFETY: both words lie in the stack. A frame starts with its caller's frame pointer and
        // its return address.
        let [caller, address] = unsafe { (frame as *const [u64; 2]).read_unaligned() };
        frame = caller as usize;
        Some(address.wrapping_sub(1))
    };
    std::iter::from_fn(next).take(DEEPEST)
}

/// An executable lies below 4 GiB, and a shared library has no lines to show.
#[inline]
pub(super) fn trace(frame: usize, stack: &Range<usize>) -> Trace {
    let mut trace = Trace::default();
    for (slot, address) in trace.iter_mut().zip(callers(frame, stack)) {
        *slot = address.try_into().unwrap_or(0);
    }
    trace
}

impl Places {
    pub fn new(debug_info: DebugInfo) -> Self {
        Self {
            debug_info,
            known: FxHashMap::default(),
            sources: Sources::default(),
            leaking: FxHashMap::default(),
            saw_sync: false,
        }
    }

    #[inline]
    pub fn find(&mut self, addresses: impl Iterator<Item = u64> + Clone) -> Place {
        self.find_from(0, addresses)
    }

    pub fn find_trace(&mut self, trace: &Trace) -> Place {
        self.find_from(TRACE_KEY, trace.iter().map(|address| u64::from(*address)))
    }

    /// The places that have been found so far.
    pub fn found(&self) -> impl Iterator<Item = Place> {
        self.known.values().flatten().copied()
    }

    /// The place of the code at `address`, as far as the functions that are inlined there tell.
    pub fn at(&self, address: u64) -> Place {
        let frames = self.frames(address);
        let end = frames.iter().position(|frame| !frame.is_plumbing());
        Place::of(&frames[..end.map_or(frames.len(), |last| last + 1)])
    }

    /// The file of the outermost of these calls that is the subject's own.
    fn outermost_file(&self, addresses: impl Iterator<Item = u64>) -> String {
        let frames = addresses.flat_map(|address| self.frames(address));
        let own = frames.filter(|frame| {
            !frame.is_plumbing() && !frame.is_harness() && !frame.is_in("/corosensei-")
        });
        own.last().unwrap_or_default().file
    }

    /// Whether these calls lead from the subject's own code to std with no `linpoint_sync` between.
    pub fn bypass_sync(&self, addresses: impl Iterator<Item = u64>) -> bool {
        let mut frames = addresses.flat_map(|address| self.frames(address));
        let is_under_sync = |it: &Frame| UNDER_SYNC.iter().any(|folder| it.is_in(folder));
        let is_decisive = |it: &Frame| it.is_sync() || !it.is_plumbing() && !is_under_sync(it);
        frames
            .find(is_decisive)
            .is_some_and(|it| !it.is_sync() && !it.is_harness())
    }

    /// Whether the statement at `site` calls `leak`, in the file at which these calls enter the subject.
    pub fn leaks_in_adapter(&mut self, site: Site, addresses: impl Iterator<Item = u64>) -> bool {
        if let Some(known) = self.leaking.get(&site.identity()) {
            return *known;
        }
        let leaks = self.sources.statement_has(site, "leak(")
            && self.outermost_file(addresses) == site.file();
        self.leaking.insert(site.identity(), leaks);
        leaks
    }

    #[inline]
    fn find_from(&mut self, first_key: u64, addresses: impl Iterator<Item = u64> + Clone) -> Place {
        let mut key = first_key;
        for address in addresses.clone() {
            key = mix(key, address);
            match self.known.get(&key) {
                Some(Some(place)) => return *place,
                Some(None) => {}
                None => break,
            }
        }
        self.resolve(first_key, addresses.collect())
    }

    #[cold]
    fn resolve(&mut self, mut key: u64, addresses: Vec<u64>) -> Place {
        let mut frames = Vec::new();
        for address in addresses {
            key = mix(key, address);
            self.known.insert(key, None);
            frames.extend(self.frames(address));
            if let Some(last) = shown_frame(&frames) {
                frames.truncate(last + 1);
                break;
            }
        }
        self.saw_sync |= frames.iter().any(Frame::is_sync);
        let place = Place::of(&frames);
        self.known.insert(key, Some(place));
        place
    }

    /// The functions that are inlined at `address`, innermost first, and the one that holds them.
    fn frames(&self, address: u64) -> Vec<Frame> {
        let Ok(mut found) = self.debug_info.find_frames(address).skip_all_loads() else {
            return Vec::new();
        };
        let frames = std::iter::from_fn(|| found.next().ok()?).filter_map(|frame| {
            let location = frame.location?;
            let name = frame.function.as_ref().and_then(|it| it.raw_name().ok());
            Some(Frame {
                file: location.file?.to_owned(),
                line: location.line.unwrap_or(0),
                column: location.column.unwrap_or(0),
                function: name.unwrap_or_default().into_owned(),
            })
        });
        frames.collect()
    }
}
