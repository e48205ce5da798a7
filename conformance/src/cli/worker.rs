//! One process for each subject, so that a crash or a hang is that subject's result alone.
//!
//! The worker prints each finding as one line of JSON, the moment that it has it.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use linpoint_spec::Claim;
use serde::{Deserialize, Serialize};

use super::exit::{Exit, Outcome};
use super::interrupt;
use crate::engine::Settings;
use crate::plan::Plan;
use crate::{Engine, Finding, Subject};

/// Tells the findings from whatever the subject prints.
const MARKER: &str = "linpoint-finding:";
/// How much of the subject's last output is quoted after a crash, in characters.
const LAST_WORDS: usize = 200;
/// How soon an interruption is noticed.
const PATIENCE: Duration = Duration::from_millis(50);

enum Ending {
    Done,
    Interrupted,
    /// The text says how.
    Crashed(String),
}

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

    /// Has a new process carry out the order. If that dies, the claims are undecided. If it is
    /// interrupted, only the unfinished ones are.
    pub fn dispatch(&self, plan: &Plan) -> Vec<Finding> {
        let mut findings = Vec::new();
        let ending = self.listen(plan, &mut findings).unwrap_or_else(|error| {
            Ending::Crashed(format!("cannot run a worker process: {error}"))
        });
        let is_finished = |claim: Claim| {
            let has_spoken = |engine: &Engine| {
                let mut about = findings.iter().filter(|finding| finding.claim == claim);
                !engine.judges(&plan.target, claim) || about.any(|found| found.engine == *engine)
            };
            plan.engines.iter().all(has_spoken)
        };
        let claims = plan.goals.keys().filter(|claim| plan.covers(**claim));
        let mut open: Vec<Claim> = claims.copied().collect();
        let reason = match ending {
            Ending::Crashed(reason) => reason,
            // Overtime adds to a search that is already complete.
            Ending::Interrupted if self.overtime.is_none() => {
                open.retain(|claim| !is_finished(*claim));
                "the run was interrupted".to_owned()
            }
            _ => return findings,
        };
        findings.extend(open.into_iter().map(|claim| Finding {
            engine: plan.engines[0],
            ..Finding::undecided(claim, &reason)
        }));
        findings
    }

    fn listen(&self, plan: &Plan, findings: &mut Vec<Finding>) -> io::Result<Ending> {
        if interrupt::is_requested() {
            return Ok(Ending::Interrupted);
        }
        let (reader, writer) = io::pipe()?;
        let mut worker = Command::new(std::env::current_exe()?)
            .args(["worker", &serde_json::to_string(self)?])
            .stdin(Stdio::null())
            .stdout(writer.try_clone()?)
            .stderr(writer)
            .spawn()?;
        let (mut last_words, mut is_done) = (String::new(), false);
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || {
            let mut lines = BufReader::new(reader).split(b'\n').map_while(Result::ok);
            lines.try_for_each(|line| sender.send(line))
        });
        let mut is_stopped = false;
        loop {
            if !is_stopped && interrupt::is_requested() {
                is_stopped = worker.kill().is_ok();
            }
            let line = match lines.recv_timeout(PATIENCE) {
                Ok(line) => line,
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => break,
            };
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
        Ok(match () {
            () if is_done && status.success() => Ending::Done,
            () if is_stopped || interrupt::ended(status) => Ending::Interrupted,
            () => Ending::Crashed(format!(
                "the subject crashed its process ({status}){last_words}"
            )),
        })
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
