//! Replay tokens: a failure as one word that a shell takes unquoted.
//!
//! A token is `lp`, the format's version, and its [`bytes`] and a check in URL-safe Base64.

mod bytes;
mod format1;
mod format2;

use std::fmt;
use std::str::FromStr;

use base64::Engine as _;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use linpoint_machine::{Choice, Override, Rules, hash};
use linpoint_spec::Claim;

use crate::lasso::Lasso;
use crate::preset::Preset;
use crate::scenario::Scenario;
use bytes::Format;
use format1::Format1;
use format2::Format2;

const PREFIX: &str = "lp";
const VERSION: char = '2';
/// The longest token, in characters.
pub(crate) const LONGEST: usize = 1 << 20;

/// Why a token cannot be replayed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ReplayError {
    /// The text is no token at all.
    #[error("this is not a replay token, which starts with `{PREFIX}` and a digit")]
    NotAToken,
    /// A later release wrote the token.
    #[error(
        "the token has format {0}, and this release reads only up to format {VERSION}: upgrade linpoint"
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
        schedule: Vec<Choice>,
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
    pub preset: Preset,
    pub scenario: Scenario,
    pub recipe: Recipe,
    /// The orderings that stand in for those in the source.
    pub overrides: Vec<Override>,
}

fn digest<const N: usize>(bytes: &[u8]) -> [u8; N] {
    let hash = hash::of_bytes(bytes).to_le_bytes();
    std::array::from_fn(|index| hash[index])
}

impl Token {
    pub fn new(
        subject: &str,
        claim: Claim,
        preset: Preset,
        scenario: Scenario,
        recipe: Recipe,
    ) -> Self {
        Self {
            subject: digest(subject.as_bytes()),
            claim: digest(claim.to_string().as_bytes()),
            preset,
            scenario,
            recipe,
            overrides: Vec::new(),
        }
    }

    pub fn is_for(&self, subject: &str) -> bool {
        self.subject == digest(subject.as_bytes())
    }

    pub fn is_about(&self, claim: Claim) -> bool {
        self.claim == digest(claim.to_string().as_bytes())
    }
}

/// The format of the tokens whose schedules follow these rules, and its version.
fn format(rules: Rules) -> (&'static dyn Format, char) {
    match rules {
        Rules::Format1 => (&Format1, '1'),
        Rules::Latest => (&Format2, VERSION),
    }
}

/// The check that ends a token's bytes. From format 2 on it covers the version too.
fn check(rules: Rules, body: &[u8]) -> [u8; 3] {
    match rules {
        Rules::Format1 => digest(body),
        _ => digest(&[&[format(rules).1 as u8], body].concat()),
    }
}

/// The token that has this body.
pub(crate) fn seal(rules: Rules, mut body: Vec<u8>) -> String {
    body.extend(check(rules, &body));
    format!(
        "{PREFIX}{}{}",
        format(rules).1,
        URL_SAFE_NO_PAD.encode(body)
    )
}

/// Answers `None` if the text after the version is cut short or changed.
fn open(rules: Rules, text: &str) -> Option<Token> {
    let bytes = URL_SAFE_NO_PAD.decode(text).ok()?;
    let (body, given) = bytes.split_last_chunk::<3>()?;
    (*given == check(rules, body)).then(|| bytes::read(format(rules).0, body))?
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rules = self.preset.rules;
        f.write_str(&seal(rules, bytes::write(format(rules).0, self)))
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
        let rules = match rest.next() {
            Some('1') => Rules::Format1,
            Some(VERSION) => Rules::Latest,
            Some(version @ '3'..='9') => return Err(ReplayError::NewerFormat(version)),
            _ => return Err(ReplayError::NotAToken),
        };
        open(rules, rest.as_str()).ok_or(ReplayError::Damaged)
    }
}

#[cfg(test)]
mod tests {
    use linpoint_spec::Property;

    use super::{Choice, Lasso, Preset, Recipe, ReplayError, Rules, Scenario, Token};
    use crate::Setup;
    use crate::scenario::{Burst, Phase, Planned};

    const STORED: &str = "lp1LqzvBmXYWgCEAgIYAUoBAMgC777IAX9_f39_f2cEgiCg_6D_6Ac52KE";

    fn sample() -> Token {
        let call = |phase, thread, args| Planned {
            args,
            ..Planned::new(phase, thread, 1)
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
            Choice::Wake(2),
            Choice::Run(1),
            Choice::Pick(255),
            Choice::Pick(255),
        ];
        let lasso = Lasso {
            prefix: vec![Choice::Run(3); 200],
            cycle,
            grows: false,
        };
        let recipe = Recipe::Lasso {
            lasso,
            rounds: 1000,
            fingerprint: 0xbeef,
        };
        Token::new(
            "queue/x",
            Property::LockFree.of("deq"),
            Preset::SHUTTLE.under(Rules::Format1),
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
    fn a_stored_token_of_format_2_opens_whole() {
        const STORED: &str =
            "lp2LqzvBmXYWgoJAgJlAYEIAcwIIAwqAQDIAQLvvpgRBPwYCQT-B_4Hsz4EBAMJBP4H_gfoB4aVBQ";
        let mut token = sample();
        token.preset = Preset::LOOM;
        token.scenario.calls[0].args[0] = 1025;
        token.scenario.calls[0].burst = Some(Burst {
            number: 1,
            rounds: 1100,
            stride: 32,
            patience: 12,
        });
        let Recipe::Lasso { lasso, .. } = &mut token.recipe else {
            panic!("the sample is a lasso");
        };
        lasso.prefix.extend(lasso.cycle.repeat(500));
        assert_eq!(token.to_string(), STORED);
        assert_eq!(STORED.parse(), Ok(token));
    }

    #[test]
    fn every_schedule_comes_back_from_its_token() {
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..200 {
            let mut schedule = Vec::new();
            for _ in 0..rng.usize(..12) {
                let kinds = [
                    Choice::Run,
                    Choice::Run,
                    Choice::Wake,
                    Choice::Pick,
                    Choice::Age,
                ];
                let round = (0..rng.usize(1..9)).map(|_| kinds[rng.usize(..5)](rng.u8(..20)));
                schedule.extend(Vec::from_iter(round).repeat(rng.usize(1..40)));
            }
            let mut token = sample();
            token.preset = Preset::SHUTTLE;
            token.recipe = Recipe::Run {
                schedule,
                fingerprint: 0,
            };
            assert_eq!(token.to_string().parse(), Ok(token));
        }
    }

    #[test]
    fn a_growing_cycle_and_other_orderings_come_back_from_a_token() {
        let mut token = sample();
        token.preset = Preset::LOOM;
        if let Recipe::Lasso { lasso, .. } = &mut token.recipe {
            lasso.grows = true;
        }
        let each = |(key, ordering)| super::Override { key, ordering };
        token.overrides =
            Vec::from_iter((u32::MAX - 9..).zip(linpoint_machine::ORDERINGS).map(each));
        assert_eq!(token.to_string().parse(), Ok(token));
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
            "lp3AAAA".parse::<Token>(),
            Err(ReplayError::NewerFormat('3'))
        );
        assert_eq!(
            "A".repeat(super::LONGEST + 1).parse::<Token>(),
            Err(ReplayError::TooLong)
        );
    }
}
