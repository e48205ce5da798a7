//! What all formats of a token have in common.
//!
//! | bytes | what |
//! | --- | --- |
//! | 4, 3 | hashes of the subject's name and of the claim's name |
//! | ... | the preset and the scenario, as the format lays them out |
//! | 1, ... | the kind of recipe, and its fields, with schedules as the format lays them out |
//! | 5 each | any overridden orderings: the key, and the ordering |
//!
//! Counts are in LEB128.

use linpoint_machine::{Choice, ORDERINGS, Override};

use super::{Recipe, Token};
use crate::lasso::Lasso;
use crate::preset::{Engine, Preset};
use crate::scenario::{Phase, Scenario};
use crate::settings::Settings;

/// Engines and phases are stored as indices into these, so add new ones last.
pub(super) const ENGINES: [Engine; 4] = [
    Engine::Shuttle,
    Engine::Threads,
    Engine::Loom,
    Engine::Native,
];
pub(super) const PHASES: [Phase; 3] = [Phase::Before, Phase::Parallel, Phase::After];

// The kinds of recipe.
const SEARCH: u8 = 0;
const RUN: u8 = 1;
const LASSO: u8 = 2;
const GROWING_LASSO: u8 = 3;

/// The most choices that replaying a token may take.
pub(super) const MOST_CHOICES: usize = 50_000_000;

/// The parts in which formats differ. Users store tokens, so a format's layout never changes. Each
/// reading method answers `None` on bytes that its writing method never makes.
pub(super) trait Format {
    fn write_preset(&self, out: &mut Writer, preset: Preset);
    fn read_preset(&self, input: &mut Reader<'_>) -> Option<Preset>;
    fn write_scenario(&self, out: &mut Writer, scenario: &Scenario);
    fn read_scenario(&self, input: &mut Reader<'_>) -> Option<Scenario>;
    fn write_schedule(&self, out: &mut Writer, schedule: &[Choice]);
    fn read_schedule(&self, input: &mut Reader<'_>) -> Option<Vec<Choice>>;
}

pub(super) struct Writer(pub Vec<u8>);

impl Writer {
    pub fn count(&mut self, count: impl Into<usize>) {
        let mut count = count.into();
        while count >= 0x80 {
            self.0.push(count as u8 | 0x80);
            count >>= 7;
        }
        self.0.push(count as u8);
    }
}

pub(super) struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    pub fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    pub fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub fn count<T: TryFrom<usize>>(&mut self) -> Option<T> {
        let mut count = 0;
        for shift in [0, 7, 14, 21] {
            let byte = self.byte()?;
            count |= usize::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return count.try_into().ok();
            }
        }
        None
    }
}

pub(super) fn engine_index(engine: Engine) -> u8 {
    let index = ENGINES.iter().position(|known| *known == engine);
    index.expect("every engine is listed") as u8
}

/// The arguments, without the zeros at their end.
pub(super) fn given(args: &[u16]) -> &[u16] {
    let last = args.iter().rposition(|arg| *arg != 0);
    &args[..last.map_or(0, |last| last + 1)]
}

pub(super) fn write(format: &dyn Format, token: &Token) -> Vec<u8> {
    let mut out = Writer([&token.subject[..], &token.claim].concat());
    format.write_preset(&mut out, token.preset);
    format.write_scenario(&mut out, &token.scenario);
    match &token.recipe {
        Recipe::Search => out.0.push(SEARCH),
        Recipe::Run {
            schedule,
            fingerprint,
        } => {
            out.0.push(RUN);
            out.0.extend(fingerprint.to_le_bytes());
            format.write_schedule(&mut out, schedule);
        }
        Recipe::Lasso {
            lasso,
            rounds,
            fingerprint,
        } => {
            out.0.push(if lasso.grows { GROWING_LASSO } else { LASSO });
            out.0.extend(fingerprint.to_le_bytes());
            format.write_schedule(&mut out, &lasso.prefix);
            format.write_schedule(&mut out, &lasso.cycle);
            out.count(*rounds);
        }
    }
    for Override { key, ordering } in &token.overrides {
        out.0.extend(key.to_le_bytes());
        out.count(ORDERINGS.iter().position(|it| it == ordering).unwrap_or(0));
    }
    out.0
}

pub(super) fn read(format: &dyn Format, bytes: &[u8]) -> Option<Token> {
    let input = &mut Reader(bytes);
    let mut token = Token {
        subject: input.bytes()?,
        claim: input.bytes()?,
        preset: format.read_preset(input)?,
        scenario: format.read_scenario(input)?,
        recipe: match input.byte()? {
            SEARCH => Recipe::Search,
            RUN => Recipe::Run {
                fingerprint: u16::from_le_bytes(input.bytes()?),
                schedule: format.read_schedule(input)?,
            },
            kind @ (LASSO | GROWING_LASSO) => read_lasso(format, input, kind == GROWING_LASSO)?,
            _ => return None,
        },
        overrides: Vec::new(),
    };
    while !input.0.is_empty() {
        token.overrides.push(Override {
            key: u32::from_le_bytes(input.bytes()?),
            ordering: *ORDERINGS.get(input.count::<usize>()?)?,
        });
    }
    Some(token)
}

fn read_lasso(format: &dyn Format, input: &mut Reader<'_>, grows: bool) -> Option<Recipe> {
    let fingerprint = u16::from_le_bytes(input.bytes()?);
    let lasso = Lasso {
        prefix: format.read_schedule(input)?,
        cycle: format.read_schedule(input)?,
        grows,
    };
    let rounds: usize = input.count()?;
    let choices = rounds.saturating_mul(lasso.cycle.len());
    let is_sane = rounds >= *Settings::REPEATS.start() && choices <= MOST_CHOICES;
    is_sane.then_some(Recipe::Lasso {
        lasso,
        rounds,
        fingerprint,
    })
}
