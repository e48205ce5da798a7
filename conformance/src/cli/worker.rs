//! One process for each subject, so that a crash or a hang is that subject's result alone.
//!
//! The worker prints each finding as one line of JSON, the moment that it has it.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::exit::{Exit, Outcome};
use crate::engine::Settings;
use crate::plan::Plan;
use crate::{Engine, Finding, Subject};

/// Tells the findings from whatever the subject prints.
const MARKER: &str = "linpoint-finding:";
/// How much of the subject's last output is quoted after a crash, in characters.
const LAST_WORDS: usize = 200;

#[derive(clap::Args)]
pub(super) struct Args {
    order: String,
}

/// What a worker is to do.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Order {
    pub subject: String,
    pub classifies: bool,
    pub engine: Option<Engine>,
    pub seed: u64,
    pub repeats: usize,
    pub time: Option<Duration>,
    /// In overtime, the names of the claims that are refuted already.
    pub overtime: Option<Vec<String>>,
}

impl Order {
    pub fn plan(&self, subject: &Subject) -> Plan {
        if self.classifies {
            subject.classification_plan()
        } else {
            subject.conformance_plan()
        }
        .only(self.engine)
    }

    /// Has a new process carry out the order. If that dies, the claims are undecided.
    pub fn dispatch(&self, plan: &Plan) -> Vec<Finding> {
        let mut findings = Vec::new();
        let trouble = self
            .listen(plan, &mut findings)
            .unwrap_or_else(|error| Some(format!("cannot run a worker process: {error}")));
        if let Some(reason) = trouble {
            let engine = plan.engines[0];
            let open = plan.goals.keys().filter(|claim| plan.covers(**claim));
            findings.extend(open.map(|claim| Finding {
                engine,
                ..Finding::undecided(*claim, &reason)
            }));
        }
        findings
    }

    /// Answers how the worker crashed, if it did.
    fn listen(&self, plan: &Plan, findings: &mut Vec<Finding>) -> io::Result<Option<String>> {
        let (reader, writer) = io::pipe()?;
        let mut worker = Command::new(std::env::current_exe()?)
            .args(["worker", &serde_json::to_string(self)?])
            .stdin(Stdio::null())
            .stdout(writer.try_clone()?)
            .stderr(writer)
            .spawn()?;
        let (mut last_words, mut is_done) = (String::new(), false);
        for line in BufReader::new(reader).split(b'\n').map_while(Result::ok) {
            let line = String::from_utf8_lossy(&line);
            let message = line
                .split_once(MARKER)
                .map(|(_, json)| serde_json::from_str::<Option<(String, Finding)>>(json));
            match message {
                Some(Ok(Some((name, finding)))) => {
                    let claim = plan.goals.keys().find(|claim| claim.to_string() == name);
                    findings.extend(claim.map(|&claim| Finding { claim, ..finding }));
                }
                Some(Ok(None)) => is_done = true,
                _ if line.trim().is_empty() => {}
                _ => {
                    last_words = format!(
                        ", after printing {:?}",
                        line.trim().chars().take(LAST_WORDS).collect::<String>()
                    )
                }
            }
        }
        let status = worker.wait()?;
        Ok((!is_done || !status.success())
            .then(|| format!("the subject crashed its process ({status}){last_words}")))
    }
}

pub(super) fn run(args: &Args, subjects: &[Subject]) -> Outcome {
    let order: Order = serde_json::from_str(&args.order)?;
    let subject = subjects
        .iter()
        .find(|subject| subject.declaration().name == order.subject);
    let plan = order.plan(subject.ok_or("the order names no subject")?);
    let deadline = order.time.and_then(|time| Instant::now().checked_add(time));
    let mut settings = Settings {
        seed: order.seed,
        repeats: order.repeats,
        deadline,
        is_overtime: false,
    };
    let mut refuted = Vec::new();
    if let (Some(names), Some(deadline)) = (&order.overtime, deadline) {
        settings = settings.overtime(deadline);
        refuted.extend(
            plan.goals
                .keys()
                .filter(|claim| names.contains(&claim.to_string())),
        );
    }
    plan.attack(settings, refuted, &mut |finding| {
        send(Some((finding.claim.to_string(), finding)))
    });
    send(None);
    Ok(Exit::Pass)
}

/// `None` says that there is no more to come.
fn send(message: Option<(String, Finding)>) {
    let json = serde_json::to_string(&message).expect("a finding is plain data");
    if writeln!(io::stdout().lock(), "{MARKER}{json}").is_err() {
        // The parent is gone.
        std::process::exit(Exit::Undecided as i32);
    }
}
