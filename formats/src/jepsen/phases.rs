//! Which lines of a log belong to the run.
//!
//! Before the run, Jepsen prints the test's map, whose generator holds events to come. After it, the
//! analysis prints events again. In between, other loggers may say anything.

use super::event::Kind;
use super::{head, maps};
use crate::scanner::{Scanner, is_blank};
use crate::{Model, edn};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Before,
    /// Inside the test's map, with so many brackets open.
    TestMap(isize),
    Run,
    Analysis,
}

/// What to do with a line.
pub(super) enum Treatment {
    Read,
    Skip,
    Refuse(&'static str),
}

#[derive(Default)]
pub(super) struct Phases {
    phase: Phase,
    /// What stood before the process in the last event.
    prefix: String,
    /// Whether the line before was an event.
    follows_event: bool,
}

fn contains(line: &str, lowercase: &str) -> bool {
    let mut parts = line.as_bytes().windows(lowercase.len());
    parts.any(|part| part.eq_ignore_ascii_case(lowercase.as_bytes()))
}

fn names_event_logger(text: &str) -> bool {
    contains(text, "jepsen.util") || contains(text, "jepsen.print")
}

/// Whether the line is Jepsen's own `message`, or just that.
fn says(line: &str, message: &str) -> bool {
    let start = line.get(..message.len()).unwrap_or_default();
    start.eq_ignore_ascii_case(message) || contains(line, "jepsen.core") && contains(line, message)
}

pub(crate) fn starts_test_map(line: &str) -> bool {
    says(line, "running test")
}

/// How many more brackets a line of EDN opens than it closes.
fn opened(line: &str) -> isize {
    let outside_strings = line.split('"').step_by(2).flat_map(str::bytes);
    let change = |byte| isize::from(b"([{".contains(&byte)) - isize::from(b")]}".contains(&byte));
    outside_strings.map(change).sum()
}

impl Phases {
    pub(super) fn is_in_test_map(&self) -> bool {
        matches!(self.phase, Phase::TestMap(1..))
    }

    /// Judges a line that holds an event after `prefix`.
    pub(super) fn event(&mut self, prefix: &str) -> Treatment {
        match self.phase {
            Phase::TestMap(1..)
                if prefix.starts_with([':', '{', '[', '(', '#', '"'])
                    && !names_event_logger(prefix) =>
            {
                return Treatment::Skip;
            }
            Phase::Analysis => {
                let is_logged_alike = match names_event_logger(&self.prefix) {
                    true => names_event_logger(prefix),
                    false => prefix.is_empty() == self.prefix.is_empty(),
                };
                // Another run starts from a fresh state.
                return match is_logged_alike {
                    true => Treatment::Refuse(
                        "an event after the analysis began: keep one run, and cut the rest",
                    ),
                    false => Treatment::Skip,
                };
            }
            _ => {}
        }
        (self.phase, self.follows_event) = (Phase::Run, true);
        prefix.clone_into(&mut self.prefix);
        Treatment::Read
    }

    /// Judges a line that holds no event. The file ends within it if it `is_unfinished`.
    pub(super) fn other(&mut self, line: &str, is_unfinished: bool) -> Treatment {
        let follows_event = std::mem::take(&mut self.follows_event);
        match self.phase {
            Phase::Analysis => return Treatment::Skip,
            Phase::TestMap(depth)
                if (depth > 0 || line.starts_with('{')) && !names_event_logger(line) =>
            {
                let depth = depth + opened(line);
                self.phase = if depth > 0 {
                    Phase::TestMap(depth)
                } else {
                    Phase::Before
                };
                return Treatment::Skip;
            }
            Phase::Before | Phase::TestMap(_) if starts_test_map(line) => {
                let map = line.find("{:").map_or("", |start| &line[start..]);
                self.phase = Phase::TestMap(opened(map));
                return Treatment::Skip;
            }
            Phase::Run
                if says(line, "analyzing")
                    || says(line, "run complete")
                    || starts_test_map(line) =>
            {
                self.phase = Phase::Analysis;
                return Treatment::Skip;
            }
            _ => {}
        }
        let is_alike =
            |(own, its): (u8, u8)| own == its || own.is_ascii_digit() && its.is_ascii_digit();
        let is_within_prefix =
            line.len() <= self.prefix.len() && line.bytes().zip(self.prefix.bytes()).all(is_alike);
        if is_unfinished
            && (is_within_prefix || names_event_logger(line) && self.phase == Phase::Run)
        {
            return Treatment::Refuse("the last line is cut short");
        }
        // A map that is printed over several lines belongs to the message above it.
        let is_stray_map = line.starts_with('{')
            && maps::invokes(line)
            && (follows_event || self.prefix.is_empty() && contains(line, "process"));
        // Such a line is another logger's, or goes on from one. With a type, it may be an event whose
        // prefix is damaged too.
        let is_foreign = !names_event_logger(line)
            && (names_logger(line) || !follows_event && names_event_logger(&self.prefix))
            && !words(line).any(|word| head::kind(word).is_some());
        if self.prefix.starts_with(line) || is_stray_map || !is_foreign && is_damaged(line) {
            return Treatment::Refuse(DAMAGED);
        }
        Treatment::Skip
    }
}

pub(super) const DAMAGED: &str = "expected `process :type :f value`";

/// The words before any map, in which events are printed too.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let words = line.split("{:").next().unwrap_or_default().split(is_blank);
    words.filter(|word| !matches!(*word, "" | "-"))
}

/// Whether the line has a name such as `jepsen.etcd.client`.
fn names_logger(line: &str) -> bool {
    words(line).any(|word| {
        word.contains('.')
            && word
                .split('.')
                .all(|part| part.starts_with(char::is_alphabetic))
    })
}

/// Whether a line with no event looks like what is left of one.
fn is_damaged(line: &str) -> bool {
    if line.starts_with(':') && head::kind(edn::token(&mut Scanner::new(line, 0))).is_none() {
        return false;
    }
    let is_method = |word: &str| word.strip_prefix(':').and_then(Model::having).is_some();
    let is_logger = |word: &str| {
        let word = word.trim_end_matches(':');
        word.eq_ignore_ascii_case("jepsen.util") || word.eq_ignore_ascii_case("jepsen.print")
    };
    let words: Vec<_> = words(line).collect();
    (0..words.len()).any(|index| {
        let previous = index.checked_sub(1).map(|previous| words[previous]);
        let starts_message = previous.is_none_or(is_logger);
        let is_printed = previous.is_some_and(|word| word.starts_with(['[', '(']));
        match words[index..] {
            [logger] if is_logger(logger) => !line.contains("{:"),
            [process] if head::is_number(process) => starts_message,
            [process, next, ..] if head::is_number(process) => {
                starts_message && next.starts_with(':') || is_method(next)
            }
            [before, f, ..] if is_method(f) => {
                let kind = before.rsplit(':').next().and_then(Kind::named);
                !is_printed && (kind.is_some() || previous.is_some_and(head::is_number))
            }
            _ => false,
        }
    })
}
