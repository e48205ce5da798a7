//! Whether the events' times and indices agree with their order in the file.
//!
//! Jepsen reads its clock just before it adds an event to the history, so times may fall a little
//! where threads race. Its order is still right. That of logs which were joined is not.

use super::event::{Event, Kind};
use crate::error::{Fault, Parsed};
use crate::lines::Place;
use crate::time::{self, Time, UNIT};

/// A fall of more than this part of the whole run is no jitter.
const LARGE_FALL: Time = 4;
/// A fall that no race explains is jitter only up to this part of the run, and up to 0.1 s in
/// Jepsen's nanoseconds.
const SMALL_FALL: Time = 100;
const MOST_JITTER: Time = 100_000_000 * UNIT;
/// So many calls that the file shows alone, and that their times show mostly beside others, mean
/// that each call was written down whole when it returned.
const MOST_HIDDEN_OVERLAPS: usize = 2;

const ADVICE: &str =
    "order the events with `--order time`, or keep their order with `--order file`";

#[derive(Clone, Copy)]
struct Fall {
    size: Time,
    to: Time,
    place: Place,
}

fn keep_larger(largest: &mut Option<Fall>, from: Option<Time>, to: Time, place: Place) {
    let size = from.map_or(0, |from| from.saturating_sub(to));
    if size > largest.map_or(0, |fall| fall.size) {
        *largest = Some(Fall { size, to, place });
    }
}

#[derive(Clone, Copy, Default)]
struct Invocation {
    time: Option<Time>,
    index: Option<i64>,
    /// The latest time of any completion before it.
    after: Option<Time>,
}

#[derive(Default)]
pub(super) struct Clock {
    /// Each thread's last invocation.
    invocations: Vec<Invocation>,
    last_index: Option<i64>,
    earliest: Option<Time>,
    latest_invocation: Option<Time>,
    latest_completion: Option<Time>,
    /// The largest fall that puts an invocation and a completion the other way round.
    largest: Option<Fall>,
    /// The most by which a call returns before another does that the file has wholly before it.
    unexplained: Option<Fall>,
    running: usize,
    file_has_overlap: bool,
    hidden_overlaps: usize,
}

impl Clock {
    pub(super) fn see(&mut self, thread: usize, event: &Event) -> Parsed<()> {
        if thread >= self.invocations.len() {
            self.invocations.resize(thread + 1, Invocation::default());
        }
        let (own, invokes) = (self.invocations[thread], event.kind == Kind::Invoke);
        // Some clients copy both from an invocation. Jepsen has -1 for what it has not filled in.
        let index = event
            .index
            .filter(|index| *index >= 0 && event.index != own.index);
        let time = event
            .time
            .filter(|time| *time != -UNIT && event.time != own.time);
        if let Some(index) = index
            && let Some(last) = self.last_index.replace(index).filter(|last| index < *last)
        {
            let cause =
                format!("index {index} follows {last}: events must be in order of time; {ADVICE}");
            return Err(Fault::new(event.place.at, cause));
        }
        if invokes {
            self.file_has_overlap |= self.running > 0;
            self.running += 1;
            self.invocations[thread] = Invocation {
                time: event.time,
                index: event.index,
                after: self.latest_completion.filter(|_| time.is_some()),
            };
        } else {
            self.running = self.running.saturating_sub(1);
        }
        let Some(time) = time else {
            return Ok(());
        };
        self.earliest = Some(self.earliest.map_or(time, |earliest| earliest.min(time)));
        if invokes {
            keep_larger(&mut self.largest, self.latest_completion, time, event.place);
            self.latest_invocation = self.latest_invocation.max(Some(time));
        } else {
            keep_larger(&mut self.largest, self.latest_invocation, time, event.place);
            keep_larger(&mut self.unexplained, own.after, time, event.place);
            self.latest_completion = self.latest_completion.max(Some(time));
            if let (Some(start), Some(after)) = (own.time, own.after) {
                self.hidden_overlaps += usize::from(after > start && after > start.midpoint(time));
            }
        }
        Ok(())
    }

    /// Refuses times that contradict the file. A note tells of those that only jitter.
    pub(super) fn finish(self) -> Parsed<Option<String>> {
        let latest = self.latest_invocation.max(self.latest_completion);
        let (Some(largest), Some(earliest), Some(latest)) =
            (self.largest.or(self.unexplained), self.earliest, latest)
        else {
            return Ok(None);
        };
        let run = latest.saturating_sub(earliest);
        let is_jitter = largest.size <= run / LARGE_FALL
            && self
                .unexplained
                .is_none_or(|fall| fall.size <= MOST_JITTER.min(run / SMALL_FALL))
            && (self.file_has_overlap || self.hidden_overlaps <= MOST_HIDDEN_OVERLAPS);
        let Fall { size, to, place } = largest;
        let fall = format!(
            "the time falls from {} to {}",
            time::show(to.saturating_add(size)),
            time::show(to)
        );
        if is_jitter {
            return Ok(Some(format!(
                "{fall} on line {}, and nowhere by more; that counts as jitter, and the order of the file stands",
                place.line
            )));
        }
        let cause = format!(
            "{fall}, so the file is not in order of time: were several logs joined? If so, {ADVICE}"
        );
        Err(Fault::new(place.at, cause))
    }
}
