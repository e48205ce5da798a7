//! From a stack to the line that a reader wants: the innermost one that is not plumbing.

use std::ops::Range;

use linpoint_machine::hash::{mix, of_bytes};
use linpoint_machine::{Resolved, Site};
use rustc_hash::FxHashMap;

use super::executable::DebugInfo;

const DEEPEST: usize = 64;
/// The folders of the code around the subject.
const HARNESS: [&str; 2] = [
    concat!(env!("CARGO_MANIFEST_DIR"), "/src/"),
    linpoint_machine::SOURCE,
];
/// How the names of the functions start that only pass an atomic operation on.
const OPERATIONS: [&str; 5] = ["load", "store", "swap", "compare_", "fetch_"];

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub site: Site,
    /// Whether this is std's bookkeeping about panics, which no schedule can turn into a fault.
    pub is_about_panics: bool,
    /// Whether this is code of `Arc`.
    pub is_arc: bool,
    /// Whether this is on behalf of linpoint's own code around the subject.
    pub is_harness: bool,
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
        Self {
            site: Site::Resolved(Box::leak(Box::new(Resolved {
                file: shown.file.leak(),
                line: shown.line,
                column: shown.column,
                path,
            }))),
            is_about_panics: is_caused_by("library/std/src/panicking.rs")
                || is_caused_by("library/std/src/sync/poison.rs"),
            is_arc: is_caused_by("library/alloc/src/sync.rs"),
            is_harness,
        }
    }
}

pub(super) struct Places {
    debug_info: DebugInfo,
    /// By a hash of the innermost return addresses. With `None`, the next one is needed too.
    known: FxHashMap<u64, Option<Place>>,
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

impl Places {
    pub fn new(debug_info: DebugInfo) -> Self {
        Self {
            debug_info,
            known: FxHashMap::default(),
            saw_sync: false,
        }
    }

    #[inline]
    pub fn find(&mut self, addresses: impl Iterator<Item = u64> + Clone) -> Place {
        let mut key = 0;
        for address in addresses.clone() {
            key = mix(key, address);
            match self.known.get(&key) {
                Some(Some(place)) => return *place,
                Some(None) => {}
                None => break,
            }
        }
        self.resolve(addresses.collect())
    }

    #[cold]
    fn resolve(&mut self, addresses: Vec<u64>) -> Place {
        let (mut key, mut frames) = (0, Vec::new());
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
