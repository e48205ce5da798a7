//! A fuzzer's crash file, for `replay`.

use std::error::Error;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::fuzz::Selection;
use crate::plan::Plan;
use crate::script::input::{Input, InputError, stored_name};
use crate::settings::Settings;
use crate::words::list;
use crate::{Finding, Subject};

/// More than any subject's name and all the instructions that count.
const LONGEST: u64 = 1 << 16;

/// Runs the file if it is a fuzz input. If that keeps its claims, the finding is for the first of
/// them, and its text lists them all.
pub(super) fn replay(
    path: &str,
    subjects: &[Subject],
) -> Result<Option<(Plan, Finding)>, Box<dyn Error>> {
    let mut bytes = Vec::new();
    // A pipe can be read only once, and whoever reads the token reports any trouble with the file.
    if Path::new(path).is_file() {
        let _ = File::open(path).and_then(|file| file.take(LONGEST).read_to_end(&mut bytes));
    }
    let input = match Input::parse(&bytes) {
        Ok(input) => input,
        Err(InputError::NotAnInput) => return Ok(None),
        Err(error) => return Err(format!("{path:?}: {error}").into()),
    };
    let is_named = |subject: &&Subject| stored_name(&subject.declaration().name) == input.subject;
    let subject = subjects.iter().find(is_named).ok_or(format!(
        "the fuzz input is for {:?}, which is no subject of this build; for one of your own, use `cargo fuzz run TARGET FILE`",
        input.subject
    ))?;
    let plan = subject.conformance_plan();
    if input.decode(&plan.target).is_none() {
        return Err(format!("{path:?}: the fuzz input makes no call").into());
    }
    let claims = Selection::from_env()?.claims_of(subject)?;
    let claims = plan.claims_for_inputs(input.preset(), &claims);
    if claims.is_empty() {
        return Err(
            format!("{path:?}: the fuzz input's memory model judges none of the claims").into(),
        );
    }
    let kept = Finding::holds(claims[0], list(&claims, "and")).by(input.preset());
    let finding = plan.replay_input(&input, claims, Settings::default());
    Ok(Some((plan, finding.unwrap_or(kept))))
}
