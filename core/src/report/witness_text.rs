//! A witness as plain text: whole, or cut down to a screenful.

use std::fmt::{self, Write};

use super::abridge::Piece;
use super::step_folding;
use super::steps::Row;
use super::text::{WIDTH, paragraph, widest};
use crate::report::witness::Witness;
use crate::words::{count, list, number, thread_name};

/// The short form never has more lines.
const MOST_LINES: usize = 80;
/// What a longer witness is cut down to, which leaves room for the verdicts above it.
const ABRIDGED_LINES: usize = 70;
/// The lines that [`replay_command`] writes.
const REPLAY_LINES: usize = 2;
/// With more calls, the timeline is folded even if it would fit.
const FEW_CALLS: usize = 24;
/// In the short form, the most lines of one sentence, and of all the notes together.
const LONGEST_SENTENCE: usize = 4;
const LONGEST_NOTES: usize = 22;
/// The most room that a call gets in the table of steps.
const WIDEST_CALL: usize = 20;

/// Whether the environment asks for witnesses with nothing left out.
pub(super) fn is_whole_wanted() -> bool {
    std::env::var_os("LINPOINT_WITNESS").is_some_and(|it| it.eq_ignore_ascii_case("full"))
}

pub(super) fn write(out: &mut dyn Write, witness: &Witness, is_whole: bool) -> fmt::Result {
    let lines = if is_whole {
        Parts::whole(witness).lines()
    } else {
        short(witness)
    };
    lines.iter().try_for_each(|line| writeln!(out, "{line}"))?;
    replay_command(out, witness)
}

/// The command that replays the witness.
pub(crate) fn replay_line(witness: &Witness) -> String {
    let token = witness.token();
    match &witness.command {
        Some(command) => format!("{command} replay {token}"),
        None if cfg!(linpoint_native) => {
            let filter = (witness.test_name.as_ref()).map(|name| format!(" --schedule {name}"));
            let filter = filter.unwrap_or_default();
            format!("LINPOINT_REPLAY={token} linpoint test{filter}")
        }
        None => format!("LINPOINT_REPLAY={token} cargo test"),
    }
}

/// The command stays on one line however long it is, so that a search or a click finds all of it.
pub(super) fn replay_command(out: &mut dyn Write, witness: &Witness) -> fmt::Result {
    writeln!(out, "Replay with:\n  {}", replay_line(witness))
}

/// The lines before the replay command.
#[derive(Default)]
struct Parts {
    headline: Vec<String>,
    timeline: Vec<String>,
    notes: Vec<String>,
    prefix_heading: Vec<String>,
    prefix: Vec<String>,
    cycle_heading: Vec<String>,
    cycle: Vec<String>,
}

impl Parts {
    /// The sentences alone, each in at most `longest` lines.
    fn prose(witness: &Witness, longest: usize) -> Self {
        let sentence = |text: &str| wrapped("", text, longest);
        let notes = witness.notes.iter().chain(&witness.setting);
        let mut parts = Self {
            headline: headline(witness, longest),
            notes: notes.flat_map(|note| sentence(note)).collect(),
            ..Self::default()
        };
        let steps = &witness.steps;
        if !steps.files.is_empty() {
            let heading = format!("Steps, in {}:", list(&steps.files, "and"));
            parts.prefix_heading = [vec![String::new()], sentence(&heading)].concat();
        }
        if let Some(rounds) = witness.rounds {
            let rounds = number(rounds as u64);
            parts.cycle_heading = vec![format!(
                "Then this cycle, for ever (repeated {rounds} times on the real code):"
            )];
        }
        parts
    }

    fn whole(witness: &Witness) -> Self {
        let table = Table::new(witness);
        let all = |rows: &[Row]| table.lines(rows, (0..rows.len()).map(Piece::Shown), false);
        Self {
            timeline: Vec::from_iter(witness.has_timeline().then(|| witness.timeline.lines()))
                .concat(),
            prefix: all(&witness.steps.prefix),
            cycle: all(&witness.steps.cycle),
            ..Self::prose(witness, usize::MAX)
        }
    }

    /// At most `room` lines. Each list may take its share of them, and what the others leave over.
    fn abridged(witness: &Witness, room: usize) -> Self {
        let mut parts = Self::prose(witness, LONGEST_SENTENCE);
        if parts.notes.len() > LONGEST_NOTES {
            let more = count(parts.notes.len() - LONGEST_NOTES, "more line");
            parts.notes.truncate(LONGEST_NOTES);
            parts.notes.push(format!("({more})"));
        }
        let (table, steps) = (Table::new(witness), &witness.steps);
        let [prefix, cycle] = [&steps.prefix, &steps.cycle].map(|rows| {
            step_folding::folded(rows, &witness.timeline.spans, |row| table.height(row))
        });
        let mut room = room - parts.lines().len();
        let spare = room.saturating_sub(prefix.lines() + cycle.lines());
        if witness.has_timeline() {
            parts.timeline = witness.timeline.lines_within(spare.max(room / 3));
        }
        room -= parts.timeline.len();
        let share = room.saturating_sub(prefix.lines()).max(room * 3 / 4);
        parts.cycle = table.lines(&steps.cycle, cycle.within(share), true);
        room -= parts.cycle.len();
        parts.prefix = table.lines(&steps.prefix, prefix.within(room), true);
        parts
    }

    fn lines(&self) -> Vec<String> {
        let blank = &[String::new()][..];
        let gap = |lines: &[String]| &blank[..lines.len().min(1)];
        let opening = [
            &self.headline,
            gap(&self.timeline),
            &self.timeline,
            gap(&self.notes),
            &self.notes,
        ];
        let (prefix, cycle) = (&self.prefix[..], &self.cycle[..]);
        let steps = [
            &self.prefix_heading,
            prefix,
            &self.cycle_heading,
            cycle,
            blank,
        ];
        [opening, steps].concat().concat()
    }
}

/// The whole witness if it is small. Otherwise a part, and how to see the rest.
fn short(witness: &Witness) -> Vec<String> {
    let rows = witness.steps.prefix.len() + witness.steps.cycle.len();
    let whole = (rows <= MOST_LINES).then(|| Parts::whole(witness).lines());
    let whole = whole.filter(|lines| lines.len() + REPLAY_LINES <= MOST_LINES);
    if let Some(lines) = whole.clone().filter(|_| witness.calls() <= FEW_CALLS) {
        return lines;
    }
    let mut lines = Parts::abridged(witness, ABRIDGED_LINES - REPLAY_LINES - 1).lines();
    if whole.as_ref() != Some(&lines) {
        let how = match witness.command {
            Some(_) => "add --full to the command below",
            None => "set LINPOINT_WITNESS=full, or format it with {:#}",
        };
        lines.push(format!("This witness is shortened. For all of it, {how}."));
    }
    lines
}

/// `should_panic` looks for the words of a closure's panic, so those are never wrapped.
fn headline(witness: &Witness, most: usize) -> Vec<String> {
    let lines = wrapped("", &witness.headline, most);
    match witness.headline.split_once(": \"") {
        Some((start, message)) if !witness.has_timeline() && lines.len() > 1 => {
            let mut rest = message.chars();
            let message = String::from_iter(rest.by_ref().take(most.saturating_mul(WIDTH)));
            let dots = rest.next().map_or("", |_| " ...");
            let mut lines = wrapped("", &format!("{start}:"), most);
            lines.push(format!("\"{message}{dots}"));
            lines
        }
        _ => lines,
    }
}

/// A paragraph's lines. If there are more than `most`, the last that stays ends in dots.
fn wrapped(lead: &str, text: &str, most: usize) -> Vec<String> {
    let mut filled = String::new();
    paragraph(&mut filled, lead, text).expect("a string takes any text");
    let mut lines: Vec<String> = filled.lines().map(str::to_owned).collect();
    if lines.len() > most {
        lines.truncate(most);
        lines[most - 1] = lines[most - 1].chars().take(WIDTH - 4).collect::<String>() + " ...";
    }
    lines
}

/// The columns that the steps of the prefix and of the cycle share.
struct Table<'a> {
    witness: &'a Witness,
    threads: usize,
    calls: usize,
    places: usize,
}

impl<'a> Table<'a> {
    fn new(witness: &'a Witness) -> Self {
        let rows = || witness.steps.prefix.iter().chain(&witness.steps.cycle);
        let spans = &witness.timeline.spans;
        let hosts = rows().filter(|row| row.work.call().is_none());
        let calls =
            (spans.iter().map(|span| span.call.clone())).chain(hosts.map(|it| it.label(spans)));
        Self {
            witness,
            threads: widest(rows().map(|row| thread_name(row.thread))),
            calls: widest(calls).min(WIDEST_CALL),
            places: widest(rows().map(|row| &row.place)),
        }
    }

    /// The columns before a row's text. Only the first row of a call's run names the call.
    fn lead(&self, row: &Row, is_switch: bool) -> String {
        let Self {
            threads,
            calls,
            places,
            ..
        } = *self;
        let (thread, call) = if is_switch {
            (
                thread_name(row.thread),
                row.label(&self.witness.timeline.spans),
            )
        } else {
            Default::default()
        };
        format!(
            "  {thread:threads$} {call:calls$.calls$}  {:places$}  ",
            row.place
        )
    }

    /// The lines that a row gets in the short form.
    fn height(&self, row: &Row) -> usize {
        let width = self.lead(row, true).chars().count() + row.text.chars().count();
        1 + usize::from(width > WIDTH)
    }

    fn lines(
        &self,
        rows: &[Row],
        pieces: impl IntoIterator<Item = Piece>,
        is_short: bool,
    ) -> Vec<String> {
        let (mut lines, mut previous) = (Vec::new(), None);
        for piece in pieces {
            let Piece::Shown(index) = piece else {
                lines.push(format!("  ... {}", step_folding::left_out(rows, &piece)));
                previous = None;
                continue;
            };
            let row = &rows[index];
            let is_switch = previous.replace(row.actor()) != Some(row.actor());
            let most = if is_short {
                self.height(row)
            } else {
                usize::MAX
            };
            lines.extend(wrapped(&self.lead(row, is_switch), &row.text, most));
        }
        lines
    }
}
