//! Failures that are kept beside a user's tests, and run first next time.
//!
//! Each failure is a file of its own, named after its token and never changed. So tests that run
//! side by side need no lock, and branches merge without conflicts.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::{env, fs};

use linpoint_machine::{Rules, hash};
use linpoint_spec::{Claim, Expectation};

use crate::plan::Plan;
use crate::settings::Settings;
use crate::token::{Recipe, Token};
use crate::words::printable;
use crate::{Finding, ReplayError, Report, Witness, files};

const TITLE: &str = "linpoint failure, format ";
const FORMAT: &str = "1";
const EXTENSION: &str = "txt";
/// The most characters of a subject's or a claim's name in a file's name.
const LONGEST_NAME: usize = 64;

/// The folder with one subject's failures.
pub(crate) struct Saved(PathBuf);

impl Saved {
    /// It is `None` if `LINPOINT_FAILURES` is `off`, and the test has `chosen` no folder.
    pub fn of(subject: &str, chosen: Option<&Path>) -> Option<Self> {
        let variable = env::var_os("LINPOINT_FAILURES").filter(|value| !value.is_empty());
        let folder = match (chosen, variable) {
            (Some(folder), _) => folder.to_owned(),
            (None, Some(off)) if off.eq_ignore_ascii_case("off") => return None,
            (None, Some(folder)) => folder.into(),
            (None, None) => "tests/linpoint-failures".into(),
        };
        let package = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
        Some(Self(package.join(folder).join(slug(subject))))
    }

    /// Runs every saved failure of a claim that the plan expects to hold. The error is the report
    /// of one that still fails, or says which file cannot be read.
    pub fn run(&self, plan: &Plan, settings: Settings) -> Result<(), String> {
        let mut tokens = Vec::new();
        for path in self.paths()? {
            let token = read(&path).map_err(|cause| {
                format!("cannot use the saved failure {path:?}: {cause}. The file is left as it is")
            })?;
            tokens.push((path, token));
        }
        for (path, token) in tokens {
            let mut goals = plan.goals.iter();
            let is_claimed = goals.any(|(claim, goal)| {
                token.is_about(*claim) && goal.declared == Some(Expectation::Holds)
            });
            // Another test of the same type may make other claims, or use another engine.
            if is_claimed
                && plan
                    .presets
                    .iter()
                    .any(|it| *it == token.preset.under(it.rules).cold(false))
            {
                run_one(&path, token, plan, settings)?;
            }
        }
        Ok(())
    }

    fn paths(&self) -> Result<Vec<PathBuf>, String> {
        let list = || -> io::Result<Vec<PathBuf>> {
            fs::read_dir(&self.0)?
                .map(|entry| Ok(entry?.path()))
                .collect()
        };
        let mut paths = match list() {
            Ok(paths) => paths,
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            Err(error) => {
                return Err(format!(
                    "cannot list the saved failures in {:?}: {error}",
                    self.0
                ));
            }
        };
        paths.retain(|path| is_failure_file(path));
        paths.sort();
        Ok(paths)
    }

    /// Saves the witnesses that contradict the declaration, and says where, or why not.
    pub fn keep(&self, report: &Report) -> String {
        let save = |claim: Claim| {
            let witness = report.finding(claim)?.witness()?;
            Some(match self.write(claim, witness) {
                Ok(path) => format!("Saved, to run first next time:\n  {}\n", shown(&path)),
                Err(error) => format!("Cannot save the failure in {:?}: {error}\n", self.0),
            })
        };
        report.surprises().into_iter().filter_map(save).collect()
    }

    fn write(&self, claim: Claim, witness: &Witness) -> io::Result<PathBuf> {
        let (cause, token) = (printable(witness.cause()), witness.token());
        let digest = hash::of_bytes(token.as_bytes()) as u32;
        let name = format!("{}-{digest:08x}.{EXTENSION}", slug(&claim.to_string()));
        let path = self.0.join(name);
        if !path.exists() {
            let text = format!(
                "{TITLE}{FORMAT}\n# {cause}\n# The test runs this first. Commit the file, or delete it.\n{token}\n"
            );
            fs::create_dir_all(&self.0)?;
            files::write_whole(&path, &text)?;
        }
        Ok(path)
    }
}

/// If the token's schedule no longer fits the code, its scenario is searched again.
fn run_one(path: &Path, mut token: Token, plan: &Plan, settings: Settings) -> Result<(), String> {
    let path = shown(path);
    let must_pass = |finding: Finding, outcome: &str| match finding.witness() {
        Some(witness) if !plan.accepts(&finding) => Err(format!(
            "{witness}\nThe saved failure {outcome}:\n  {path}\n"
        )),
        _ => Ok(()),
    };
    if let Ok(finding) = plan.replay(&token, settings) {
        return must_pass(finding, "still fails");
    }
    (token.recipe, token.preset.rules) = (Recipe::Search, Rules::Latest);
    let note = match plan.replay(&token, settings) {
        Ok(finding) => {
            let outcome = "no longer fits the code, but its scenario fails in another schedule";
            must_pass(finding, outcome)?;
            "its scenario was searched again, and showed no failure"
        }
        Err(_) => "the methods or roles have changed, so it checks nothing",
    };
    // Not `eprintln!`, whose output the harness hides when the test passes.
    let _ = writeln!(io::stderr(), "note: {path} no longer fits the code: {note}");
    Ok(())
}

fn is_failure_file(path: &Path) -> bool {
    // Editors and file managers leave hidden files behind.
    let name = path.file_name().unwrap_or_default();
    let is_hidden = name.as_encoded_bytes().starts_with(b".");
    !is_hidden && path.extension().unwrap_or_default() == EXTENSION
}

fn read(path: &Path) -> Result<Token, String> {
    let text = files::read_ascii(path).map_err(|error| error.to_string())?;
    let lines = text.split(['\n', '\r']).map(str::trim);
    let mut lines = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    match lines.next().and_then(|line| line.strip_prefix(TITLE)) {
        Some(FORMAT) => {}
        Some(other) if other.parse::<u32>().is_ok_and(|format| format > 1) => {
            return Err(format!(
                "it has format {other}, and this release reads only format {FORMAT}: upgrade linpoint"
            ));
        }
        _ => {
            return Err(format!(
                "it is damaged, since it does not start with `{TITLE}{FORMAT}`"
            ));
        }
    }
    lines
        .collect::<String>()
        .parse()
        .map_err(|error| match error {
            ReplayError::NotAToken | ReplayError::Damaged => {
                "it is damaged, since its token is cut short or changed".to_owned()
            }
            other => other.to_string(),
        })
}

/// The path from the current folder, if the file lies below it.
fn shown(path: &Path) -> String {
    let here = env::current_dir().unwrap_or_default();
    printable(&path.strip_prefix(here).unwrap_or(path).to_string_lossy())
}

/// As in `my_crate-Queue-u32`. Users' folders have these names, so the rule never changes.
fn slug(name: &str) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let mut slug = Vec::from_iter(words.filter(|word| !word.is_empty())).join("-");
    if slug.is_empty() || slug.len() > LONGEST_NAME || !name.is_ascii() {
        slug.truncate(LONGEST_NAME);
        slug += &format!("_{:08x}", hash::of_bytes(name.as_bytes()) as u32);
    }
    slug
}
