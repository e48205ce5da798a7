//! The bytes of a token. Users store tokens, so a version's layout never changes.
//!
//! | bytes | what |
//! | --- | --- |
//! | 4, 3 | hashes of the subject's name and of the claim's name |
//! | 1 | the engine |
//! | 1, 1 | the number of threads, plus 128 if the scenario is endless; the size |
//! | 1, ... | the number of calls; for each its phase, thread and argument count, method, arguments |
//! | 1, ... | the kind of recipe, and its fields, in which counts are LEB128 |
//! | 3 | a hash of all the bytes before |

use std::iter;

use linpoint_machine::Choice;

use super::{Recipe, Token, digest};
use crate::lasso::Lasso;
use crate::object::MAX_ARGS;
use crate::scenario::{MAX_THREADS, Phase, Planned, Scenario};
use crate::settings::Settings;
use crate::{Engine, Setup};

/// Engines and phases are stored as indices into these, so add new ones last.
const ENGINES: [Engine; 4] = [
    Engine::Shuttle,
    Engine::Threads,
    Engine::Loom,
    Engine::Native,
];
const PHASES: [Phase; 3] = [Phase::Before, Phase::Parallel, Phase::After];

// The kinds of recipe.
const SEARCH: u8 = 0;
const RUN: u8 = 1;
const LASSO: u8 = 2;

/// In a schedule's byte, the top three bits are a thread to run, or one of these.
const WAKE: u8 = 4;
const PICK: u8 = 5;
/// The other five bits count the further turns that the thread runs.
const LONGEST_RUN: usize = 32;
/// The most choices that replaying a lasso may take.
const MOST_DECISIONS: usize = 50_000_000;

pub(super) fn write(token: &Token) -> Vec<u8> {
    let mut writer = Writer([&token.subject[..], &token.claim].concat());
    writer.engine(token.engine);
    writer.scenario(&token.scenario);
    writer.recipe(&token.recipe);
    writer.0.extend(digest::<3>(&writer.0));
    writer.0
}

/// Answers `None` if the bytes are cut short or changed.
pub(super) fn read(bytes: &[u8]) -> Option<Token> {
    let (body, check) = bytes.split_last_chunk::<3>()?;
    if *check != digest(body) {
        return None;
    }
    let mut reader = Reader(body);
    let token = Token {
        subject: reader.bytes()?,
        claim: reader.bytes()?,
        engine: reader.engine()?,
        scenario: reader.scenario()?,
        recipe: reader.recipe()?,
    };
    reader.0.is_empty().then_some(token)
}

struct Writer(Vec<u8>);

impl Writer {
    fn count(&mut self, mut count: usize) {
        while count >= 0x80 {
            self.0.push(count as u8 | 0x80);
            count >>= 7;
        }
        self.0.push(count as u8);
    }

    fn engine(&mut self, engine: Engine) {
        let index = ENGINES.iter().position(|known| *known == engine);
        self.0.push(index.expect("every engine is listed") as u8);
    }

    fn scenario(&mut self, scenario: &Scenario) {
        self.0.extend([
            scenario.setup.threads as u8 | u8::from(scenario.endless) << 7,
            scenario.setup.size as u8,
            scenario.calls.len() as u8,
        ]);
        for call in &scenario.calls {
            self.call(call);
        }
    }

    /// Arguments of 0 are left off the end.
    fn call(&mut self, call: &Planned) {
        let last = call.args.iter().rposition(|arg| *arg != 0);
        let given = last.map_or(0, |last| last + 1);
        let head = (call.phase as u8) << 6 | call.thread << 3 | given as u8;
        self.0.extend([head, call.method]);
        self.0.extend(&call.args[..given]);
    }

    fn recipe(&mut self, recipe: &Recipe) {
        match recipe {
            Recipe::Search => self.0.push(SEARCH),
            Recipe::Run {
                schedule,
                fingerprint,
            } => {
                self.0.push(RUN);
                self.0.extend(fingerprint.to_le_bytes());
                self.schedule(schedule);
            }
            Recipe::Lasso {
                lasso,
                rounds,
                fingerprint,
            } => {
                self.0.push(LASSO);
                self.0.extend(fingerprint.to_le_bytes());
                self.schedule(&lasso.prefix);
                self.schedule(&lasso.cycle);
                self.count(*rounds);
            }
        }
    }

    fn schedule(&mut self, schedule: &[Choice]) {
        self.count(schedule.len());
        let runs =
            schedule.chunk_by(|first, second| first == second && matches!(first, Choice::Run(_)));
        for run in runs.flat_map(|run| run.chunks(LONGEST_RUN)) {
            match run[0] {
                Choice::Run(thread) => self.0.push(thread << 5 | (run.len() - 1) as u8),
                Choice::Wake(thread) => self.0.push(WAKE << 5 | thread),
                Choice::Pick(pick) => self.0.extend([PICK << 5, pick]),
            }
        }
    }
}

/// Each method answers `None` on bytes that no [`Writer`] makes.
struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    fn count(&mut self) -> Option<usize> {
        let mut count = 0;
        for shift in [0, 7, 14, 21] {
            let byte = self.byte()?;
            count |= usize::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(count);
            }
        }
        None
    }

    fn engine(&mut self) -> Option<Engine> {
        ENGINES.get(usize::from(self.byte()?)).copied()
    }

    fn scenario(&mut self) -> Option<Scenario> {
        let [threads, size, calls] = self.bytes()?;
        Some(Scenario {
            setup: Setup {
                threads: (threads & 0x7f).into(),
                size: size.into(),
            },
            endless: threads >> 7 == 1,
            calls: (0..calls).map(|_| self.call()).collect::<Option<_>>()?,
        })
    }

    fn call(&mut self) -> Option<Planned> {
        let [head, method] = self.bytes()?;
        let given = usize::from(head & 7);
        let mut args = [0; MAX_ARGS];
        for arg in args.get_mut(..given)? {
            *arg = self.byte()?;
        }
        Some(Planned {
            phase: *PHASES.get(usize::from(head >> 6))?,
            thread: head >> 3 & 7,
            method,
            args,
        })
    }

    fn recipe(&mut self) -> Option<Recipe> {
        match self.byte()? {
            SEARCH => Some(Recipe::Search),
            RUN => Some(Recipe::Run {
                fingerprint: u16::from_le_bytes(self.bytes()?),
                schedule: self.schedule()?,
            }),
            LASSO => self.lasso(),
            _ => None,
        }
    }

    fn lasso(&mut self) -> Option<Recipe> {
        let fingerprint = u16::from_le_bytes(self.bytes()?);
        let lasso = Lasso {
            prefix: self.schedule()?,
            cycle: self.schedule()?,
        };
        let rounds = self.count()?;
        let choices = rounds.saturating_mul(lasso.cycle.len());
        if rounds < *Settings::REPEATS.start() || choices > MOST_DECISIONS {
            return None;
        }
        Some(Recipe::Lasso {
            lasso,
            rounds,
            fingerprint,
        })
    }

    fn schedule(&mut self) -> Option<Vec<Choice>> {
        let length = self.count()?;
        let mut schedule = Vec::new();
        while schedule.len() < length {
            let byte = self.byte()?;
            match (byte >> 5, byte & 31) {
                (WAKE, thread) if usize::from(thread) < MAX_THREADS => {
                    schedule.push(Choice::Wake(thread));
                }
                (PICK, 0) => schedule.push(Choice::Pick(self.byte()?)),
                (WAKE.., _) => return None,
                (thread, more) => {
                    schedule.extend(iter::repeat_n(Choice::Run(thread), 1 + usize::from(more)));
                }
            }
        }
        (schedule.len() == length).then_some(schedule)
    }
}
