//! One process for each subject, so that a crash or a hang is that subject's result alone.

use std::io;
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::HumanDuration;
use linpoint_spec::Claim;
use serde::{Deserialize, Serialize};

use super::exit::{Exit, Outcome};
use super::interrupt;
use crate::attack::isolation::{self, Ending};
use crate::heartbeat::{Heartbeats, Milestone};
use crate::plan::Plan;
use crate::settings::Settings;
use crate::words::count;
use crate::{Engine, Finding, Memory, Subject};

const PROGRESS_PERIOD: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
pub(super) struct Args {
    order: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Aim {
    Conformance,
    Classification,
    /// For so many calls.
    Proof(usize),
}

impl Aim {
    fn proof(self) -> Option<usize> {
        match self {
            Self::Proof(calls) => Some(calls),
            _ => None,
        }
    }
}

/// What a worker is to do.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Order {
    pub subject: String,
    pub aim: Aim,
    /// How many threads share a proof.
    pub workers: Option<usize>,
    pub engine: Option<Engine>,
    pub memory: Option<Memory>,
    pub seed: u64,
    pub repeats: usize,
    pub faults: usize,
    pub time: Option<Duration>,
    /// In overtime, the names of the claims that are refuted already.
    pub overtime: Option<Vec<String>>,
}

impl Order {
    pub fn plan(&self, subject: &Subject) -> Plan {
        if self.aim == Aim::Classification {
            subject.classification_plan()
        } else {
            subject.conformance_plan()
        }
        .only(self.engine)
        .on(self.memory)
        .faults(self.faults)
        .for_proof(self.aim.proof())
    }

    /// Has a new process carry out the order. If that dies, the claims are undecided. If it is
    /// interrupted, only the unfinished ones are.
    pub fn dispatch(&self, plan: &Plan, on_news: &dyn Fn(&str)) -> Vec<Finding> {
        let mut findings = Vec::new();
        let ending = self.listen(plan, on_news, &mut findings);
        let is_finished = |claim: Claim| {
            let about = || findings.iter().filter(|finding| finding.claim == claim);
            (plan.judges_of(claim)).all(|preset| about().any(|finding| finding.is_by(preset)))
        };
        let claims = plan.goals.keys().filter(|claim| plan.covers(**claim));
        let mut open: Vec<Claim> = claims.copied().collect();
        let reason = match ending {
            Ok(Ending::Done) => return findings,
            Ok(Ending::Crashed(status, reason)) if !interrupt::ended(status) => reason,
            // Overtime adds to a search that is already complete.
            Ok(_) if self.overtime.is_some() => return findings,
            Ok(_) => {
                open.retain(|claim| !is_finished(*claim));
                "the run was interrupted".to_owned()
            }
            Err(error) => format!("cannot run a worker process: {error}"),
        };
        let undecided = |claim| Finding::undecided(claim, &reason).by(plan.presets[0]);
        findings.extend(open.into_iter().map(undecided));
        findings
    }

    fn listen(
        &self,
        plan: &Plan,
        on_news: &dyn Fn(&str),
        findings: &mut Vec<Finding>,
    ) -> io::Result<Ending> {
        let is_wanted = || !interrupt::is_requested();
        if !is_wanted() {
            return Ok(Ending::Stopped);
        }
        let (reader, writer) = io::pipe()?;
        let mut worker = Command::new(std::env::current_exe()?)
            .args(["worker", &serde_json::to_string(self)?])
            .stdin(Stdio::null())
            .stdout(writer.try_clone()?)
            .stderr(writer)
            .spawn()?;
        let claims: Vec<Claim> = plan.goals.keys().copied().collect();
        isolation::listen(
            &mut worker,
            reader,
            &claims,
            &is_wanted,
            on_news,
            &mut |finding| {
                findings.push(finding);
            },
        )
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
        proof: order.aim.proof(),
        workers: order.workers,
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
    if settings.proof.is_some() {
        let heartbeats = plan.heartbeats.clone();
        thread::spawn(move || tell_progress(&heartbeats));
    }
    plan.attack(settings, refuted, &mut |finding| send(Some(finding)));
    send(None);
    Ok(Exit::Pass)
}

/// Tells the parent how far the proof has come, until the process ends.
fn tell_progress(heartbeats: &Heartbeats) {
    let (mut stage, mut started) = (None, Instant::now());
    loop {
        thread::sleep(PROGRESS_PERIOD);
        let Some(Milestone {
            preset,
            calls,
            done,
        }) = heartbeats.milestone()
        else {
            continue;
        };
        if stage.replace((preset, calls)) != Some((preset, calls)) {
            started = Instant::now();
        }
        let left =
            Duration::try_from_secs_f64(started.elapsed().as_secs_f64() * (1.0 - done) / done);
        let left = left.map_or_else(
            |_| String::new(),
            |it| format!(", about {} left", HumanDuration(it)),
        );
        let memory = if preset.is_weak() {
            "weak"
        } else {
            "sequential"
        };
        let news = format!(
            "{} on {memory} memory, {:.0}%{left}",
            count(calls, "call"),
            100.0 * done
        );
        let _ = isolation::send_news(&mut io::stdout().lock(), &news);
    }
}

fn send(finding: Option<Finding>) {
    if isolation::send(&mut io::stdout().lock(), finding).is_err() {
        // The parent is gone.
        std::process::exit(Exit::Undecided as i32);
    }
}
