//! What the `token` target checks: any text is refused or read, and any token replays in peace.

use linpoint_machine::{Rules, hash};

use crate::plan::Plan;
use crate::settings::Settings;
use crate::token::{self, Recipe, Token};
use crate::{Engine, Subject, Verdict};

/// The most choices of a lasso that is replayed here. Longer ones would only slow the fuzzer.
const MOST_DECISIONS: usize = 5000;

/// Reads `bytes` as a token's text, and as the middle of a token for one of `subjects`.
///
/// # Panics
///
/// If a token changes when it is written again, or its replay panics.
pub fn check(subjects: &[Subject], bytes: &[u8]) {
    read(&String::from_utf8_lossy(bytes));
    let [subject, claim, middle @ ..] = bytes else {
        return;
    };
    // No fuzzer would guess the hashes, so they are supplied.
    let plan = subjects[usize::from(*subject) % subjects.len()].conformance_plan();
    let claims: Vec<_> = plan.goals.keys().collect();
    let claim = claims[usize::from(*claim) % claims.len()].to_string();
    let digest = |bytes: &[u8]| hash::of_bytes(bytes).to_le_bytes();
    let (name, claim) = (
        digest(plan.target.name.as_bytes()),
        digest(claim.as_bytes()),
    );
    let body = [&name[..4], &claim[..3], middle].concat();
    for rules in [Rules::Format1, Rules::Latest] {
        if let Some(token) = read(&token::seal(rules, body.clone())) {
            replay(&plan, &token);
        }
    }
}

fn replay(plan: &Plan, token: &Token) {
    let is_quick = match &token.recipe {
        Recipe::Run { .. } => true,
        Recipe::Lasso { lasso, rounds, .. } => lasso.cycle.len() * rounds <= MOST_DECISIONS,
        _ => false,
    };
    if is_quick
        && token.preset.engine == Engine::Shuttle
        && let Ok(finding) = plan.replay(token, Settings::default())
        && let Verdict::Undecided(reason) = finding.verdict
    {
        panic!("{token}: {reason}");
    }
}

fn read(text: &str) -> Option<Token> {
    let token: Token = text.parse().ok()?;
    assert_eq!(token.to_string().parse(), Ok(token.clone()));
    Some(token)
}
