//! Replay tokens: a failure as one word that a shell takes unquoted.
//!
//! A token is `lp`, the format's version, and the bytes below in URL-safe Base64. Users store
//! tokens, so a version's layout never changes. Counts are LEB128.
//!
//! | bytes | what |
//! | --- | --- |
//! | 4, 3 | hashes of the subject's name and of the claim's name |
//! | 1 | the engine |
//! | 1, 1 | the number of threads, plus 128 if the scenario is endless; the size |
//! | 1, ... | the number of calls; for each its phase, thread and argument count, method, arguments |
//! | 1, ... | the kind of recipe, and its fields |
//! | 3 | a hash of all the bytes before |

use std::str::FromStr;

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use linpoint_spec::Claim;

use crate::execution::Decision;
use crate::object::MAX_ARGS;
use crate::policy::Lasso;
use crate::scenario::{Phase, Planned, Scenario};
use crate::thread_set::MAX_THREADS;
use crate::{Engine, Setup, hash};

const PREFIX: &str = "lp";
const VERSION: char = '1';
/// The longest token, in characters.
pub(crate) const LONGEST: usize = 1 << 20;
/// The most decisions that replaying a lasso may take.
const MOST_DECISIONS: usize = 50_000_000;
/// Engines and phases are stored as indices into these, so add new ones last.
const ENGINES: [Engine; 4] = [
    Engine::Shuttle,
    Engine::Threads,
    Engine::Loom,
    Engine::Native,
];
const PHASES: [Phase; 3] = [Phase::Before, Phase::Parallel, Phase::After];
/// In a schedule's byte, the top three bits are a thread to run, or one of these.
const WAKE: u8 = 4;
const PICK: u8 = 5;
const LONGEST_RUN: usize = 32;

/// Why a token cannot be replayed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReplayError {
    /// The text is no token at all.
    #[error("this is not a replay token, which starts with `{PREFIX}{VERSION}`")]
    NotAToken,
    /// A later release wrote the token.
    #[error(
        "the token has format {0}, and this release reads only format {VERSION}: upgrade linpoint"
    )]
    NewerFormat(char),
    /// The token is cut short or changed.
    #[error(
        "the token is cut short or changed: copy all of it, with every line that follows a `\\`"
    )]
    Damaged,
    /// The token is longer than any that linpoint writes.
    #[error("a token has at most {LONGEST} characters")]
    TooLong,
    /// The token belongs to another subject.
    #[error("the token is for another subject")]
    OtherSubject,
    /// The subject of this name has changed, and no longer takes the token's steps.
    #[error("the token no longer fits the code of {0}, so it shows nothing: search again")]
    Stale(String),
    /// The token is the native engine's, and this build does not have that engine.
    #[error("the token is from the native engine: run `linpoint test` in place of `cargo test`")]
    NeedsNativeBuild,
}

/// How to get from the scenario to the failure.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Recipe {
    /// No schedule is known, so the scenario is searched again.
    Search,
    Run {
        schedule: Vec<Decision>,
        fingerprint: u16,
    },
    Lasso {
        lasso: Lasso,
        rounds: usize,
        fingerprint: u16,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Token {
    subject: [u8; 4],
    claim: [u8; 3],
    pub engine: Engine,
    pub scenario: Scenario,
    pub recipe: Recipe,
}

fn digest<const N: usize>(bytes: &[u8]) -> [u8; N] {
    let hash = hash::of_bytes(bytes).to_le_bytes();
    std::array::from_fn(|index| hash[index])
}

impl Token {
    pub fn new(
        subject: &str,
        claim: Claim,
        engine: Engine,
        scenario: Scenario,
        recipe: Recipe,
    ) -> Self {
        Self {
            subject: digest(subject.as_bytes()),
            claim: digest(claim.to_string().as_bytes()),
            engine,
            scenario,
            recipe,
        }
    }

    pub fn is_for(&self, subject: &str) -> bool {
        self.subject == digest(subject.as_bytes())
    }

    /// Whether the token describes an execution that ends.
    pub fn is_finite(&self) -> bool {
        !self.scenario.endless && !matches!(self.recipe, Recipe::Lasso { .. })
    }

    pub fn is_about(&self, claim: Claim) -> bool {
        self.claim == digest(claim.to_string().as_bytes())
    }
}

impl std::fmt::Display for Token {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut writer = Writer([&self.subject[..], &self.claim].concat());
        writer.0.extend(
            ENGINES
                .iter()
                .position(|engine| *engine == self.engine)
                .map(|index| index as u8),
        );
        writer.scenario(&self.scenario);
        writer.recipe(&self.recipe);
        writer.0.extend(digest::<3>(&writer.0));
        write!(f, "{PREFIX}{VERSION}{}", URL_SAFE_NO_PAD.encode(&writer.0))
    }
}

impl FromStr for Token {
    type Err = ReplayError;

    /// Takes a token as it is pasted: in quotes, or broken over lines.
    fn from_str(text: &str) -> Result<Self, ReplayError> {
        if text.len() > LONGEST {
            return Err(ReplayError::TooLong);
        }
        let word: String = text
            .chars()
            .filter(|c| !c.is_whitespace() && !"\\'\"`\u{feff}".contains(*c))
            .collect();
        let mut rest = word
            .strip_prefix(PREFIX)
            .ok_or(ReplayError::NotAToken)?
            .chars();
        match rest.next() {
            Some(VERSION) => {}
            Some(version @ '2'..='9') => return Err(ReplayError::NewerFormat(version)),
            _ => return Err(ReplayError::NotAToken),
        }
        let bytes = URL_SAFE_NO_PAD
            .decode(rest.as_str())
            .map_err(|_| ReplayError::Damaged)?;
        let body = bytes
            .split_last_chunk::<3>()
            .filter(|(body, check)| **check == digest(body));
        body.and_then(|(body, _)| Reader(body).token())
            .ok_or(ReplayError::Damaged)
    }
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

    fn scenario(
        &mut self,
        Scenario {
            setup,
            endless,
            calls,
        }: &Scenario,
    ) {
        self.0.extend([
            setup.threads as u8 | u8::from(*endless) << 7,
            setup.size as u8,
            calls.len() as u8,
        ]);
        for call in calls {
            let args = call
                .args
                .iter()
                .rposition(|arg| *arg != 0)
                .map_or(0, |last| last + 1);
            self.0.extend([
                (call.phase as u8) << 6 | call.thread << 3 | args as u8,
                call.method,
            ]);
            self.0.extend(&call.args[..args]);
        }
    }

    fn recipe(&mut self, recipe: &Recipe) {
        match recipe {
            Recipe::Search => self.0.push(0),
            Recipe::Run {
                schedule,
                fingerprint,
            } => {
                self.0.push(1);
                self.0.extend(fingerprint.to_le_bytes());
                self.schedule(schedule);
            }
            Recipe::Lasso {
                lasso,
                rounds,
                fingerprint,
            } => {
                self.0.push(2);
                self.0.extend(fingerprint.to_le_bytes());
                self.schedule(&lasso.prefix);
                self.schedule(&lasso.cycle);
                self.count(*rounds);
            }
        }
    }

    fn schedule(&mut self, schedule: &[Decision]) {
        self.count(schedule.len());
        let runs =
            schedule.chunk_by(|first, second| first == second && matches!(first, Decision::Run(_)));
        for run in runs.flat_map(|run| run.chunks(LONGEST_RUN)) {
            match run[0] {
                Decision::Run(thread) => self.0.push(thread << 5 | (run.len() - 1) as u8),
                Decision::Wake(thread) => self.0.push(WAKE << 5 | thread),
                Decision::Pick(pick) => self.0.extend([PICK << 5, pick]),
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

    fn token(mut self) -> Option<Token> {
        let token = Token {
            subject: self.bytes()?,
            claim: self.bytes()?,
            engine: *ENGINES.get(usize::from(self.byte()?))?,
            scenario: self.scenario()?,
            recipe: self.recipe()?,
        };
        self.0.is_empty().then_some(token)
    }

    fn scenario(&mut self) -> Option<Scenario> {
        let [threads, size, calls] = self.bytes()?;
        let call = |_| {
            let [head, method] = self.bytes()?;
            let (mut args, given) = ([0; MAX_ARGS], usize::from(head & 7));
            args.get_mut(..given)?
                .copy_from_slice(self.0.split_off(..given)?);
            Some(Planned {
                phase: *PHASES.get(usize::from(head >> 6))?,
                thread: head >> 3 & 7,
                method,
                args,
            })
        };
        Some(Scenario {
            setup: Setup {
                threads: (threads & 0x7f).into(),
                size: size.into(),
            },
            endless: threads >> 7 == 1,
            calls: (0..calls).map(call).collect::<Option<_>>()?,
        })
    }

    fn recipe(&mut self) -> Option<Recipe> {
        match self.byte()? {
            0 => Some(Recipe::Search),
            1 => Some(Recipe::Run {
                fingerprint: u16::from_le_bytes(self.bytes()?),
                schedule: self.schedule()?,
            }),
            2 => {
                let fingerprint = u16::from_le_bytes(self.bytes()?);
                let lasso = Lasso {
                    prefix: self.schedule()?,
                    cycle: self.schedule()?,
                };
                let rounds = self
                    .count()
                    .filter(|rounds| *rounds >= *crate::engine::Settings::REPEATS.start())?;
                (rounds.saturating_mul(lasso.cycle.len()) <= MOST_DECISIONS).then_some(
                    Recipe::Lasso {
                        lasso,
                        rounds,
                        fingerprint,
                    },
                )
            }
            _ => None,
        }
    }

    fn schedule(&mut self) -> Option<Vec<Decision>> {
        let (length, mut schedule) = (self.count()?, Vec::new());
        while schedule.len() < length {
            let byte = self.byte()?;
            match (byte >> 5, byte & 31) {
                (WAKE, thread) if usize::from(thread) < MAX_THREADS => {
                    schedule.push(Decision::Wake(thread))
                }
                (PICK, 0) => schedule.push(Decision::Pick(self.byte()?)),
                (WAKE.., _) => return None,
                (thread, more) => schedule.extend(std::iter::repeat_n(
                    Decision::Run(thread),
                    1 + usize::from(more),
                )),
            }
        }
        (schedule.len() == length).then_some(schedule)
    }
}

#[cfg(test)]
mod tests {
    use linpoint_spec::Property;

    use super::{
        Decision, Engine, Lasso, Phase, Planned, Recipe, ReplayError, Scenario, Setup, Token,
    };

    const STORED: &str = "lp1LqzvBmXYWgCEAgIYAUoBAMgC777IAX9_f39_f2cEgiCg_6D_6Ac52KE";

    fn sample() -> Token {
        let call = |phase, thread, args| Planned {
            phase,
            thread,
            method: 1,
            args,
        };
        let calls = vec![
            call(Phase::Before, 3, [0; 3]),
            call(Phase::Parallel, 1, [0, 200, 0]),
        ];
        let scenario = Scenario {
            setup: Setup {
                threads: 4,
                size: 2,
            },
            endless: true,
            calls,
        };
        let cycle = vec![
            Decision::Wake(2),
            Decision::Run(1),
            Decision::Pick(255),
            Decision::Pick(255),
        ];
        let lasso = Lasso {
            prefix: vec![Decision::Run(3); 200],
            cycle,
        };
        let recipe = Recipe::Lasso {
            lasso,
            rounds: 1000,
            fingerprint: 0xbeef,
        };
        Token::new(
            "queue/x",
            Property::LockFree.of("deq"),
            Engine::Shuttle,
            scenario,
            recipe,
        )
    }

    #[test]
    fn a_stored_token_of_format_1_opens_whole() {
        assert_eq!(sample().to_string(), STORED);
        assert_eq!(STORED.parse(), Ok(sample()));
    }

    #[test]
    fn a_token_survives_quotes_and_line_breaks() {
        let (head, tail) = STORED.split_at(20);
        assert_eq!(format!(" '{head}\\\r\n{tail}'\n").parse(), Ok(sample()));
    }

    #[test]
    fn every_cut_and_every_changed_letter_is_refused() {
        for index in 3..STORED.len() {
            assert_eq!(STORED[..index].parse::<Token>(), Err(ReplayError::Damaged));
            let other = if &STORED[index..=index] == "A" {
                "Q"
            } else {
                "A"
            };
            let changed = [&STORED[..index], other, &STORED[index + 1..]].concat();
            assert_eq!(changed.parse::<Token>(), Err(ReplayError::Damaged));
        }
    }

    #[test]
    fn other_text_gets_its_own_error() {
        assert_eq!("".parse::<Token>(), Err(ReplayError::NotAToken));
        assert_eq!(
            "lp2AAAA".parse::<Token>(),
            Err(ReplayError::NewerFormat('2'))
        );
        assert_eq!(
            "A".repeat(super::LONGEST + 1).parse::<Token>(),
            Err(ReplayError::TooLong)
        );
    }
}
