//! Work in a process of its own, so that a crash is the result of that work alone.
//!
//! The child writes each finding as one line of JSON, the moment that it has it, and `null` last.
//! Its exit status cannot say that the work is done, since the subject may call `exit(0)`.

#[cfg(linpoint_native)]
pub(super) mod fork;

use std::io::{self, BufRead, BufReader, PipeReader, Write};
use std::process::ExitStatus;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use linpoint_spec::Claim;

use crate::report::finding::Finding;

/// Tells the findings from whatever the subject prints.
const MARKER: &str = "linpoint-finding:";
const NEWS: &str = "linpoint-news:";
/// How much of the subject's last output is quoted after a crash, in characters.
const LAST_WORDS: usize = 200;
/// How often the parent asks whether the child is still wanted.
const POLL: Duration = Duration::from_millis(50);

/// A finding with the name of its claim, or `None` when there is no more to come.
type Message = Option<(String, Finding)>;

/// A child process, however it was started.
pub(crate) trait Child {
    fn kill(&mut self) -> io::Result<()>;
    fn wait(&mut self) -> io::Result<ExitStatus>;
}

impl Child for std::process::Child {
    fn kill(&mut self) -> io::Result<()> {
        self.kill()
    }

    fn wait(&mut self) -> io::Result<ExitStatus> {
        self.wait()
    }
}

pub(crate) enum Ending {
    Done,
    /// The parent killed it.
    Stopped,
    /// It ended before its work was done. The text says how.
    #[cfg_attr(not(feature = "cli"), allow(dead_code))]
    Crashed(ExitStatus, String),
}

/// The child's side: writes a finding, or with `None` says that it is done.
pub(crate) fn send(out: &mut dyn Write, finding: Option<Finding>) -> io::Result<()> {
    let message: Message = finding.map(|finding| (finding.claim.to_string(), finding));
    let json = serde_json::to_string(&message).expect("a finding is plain data");
    out.write_all(format!("{MARKER}{json}\n").as_bytes())
}

/// The child's side: says in one line how far it has come.
#[cfg(feature = "cli")]
pub(crate) fn send_news(out: &mut dyn Write, news: &str) -> io::Result<()> {
    out.write_all(format!("{NEWS}{news}\n").as_bytes())
}

/// The parent's side: passes on the findings about `claims` that the child writes to `pipe`, until
/// the child ends or is no longer wanted.
pub(crate) fn listen(
    child: &mut dyn Child,
    pipe: PipeReader,
    claims: &[Claim],
    is_wanted: &dyn Fn() -> bool,
    on_news: &dyn Fn(&str),
    on_finding: &mut dyn FnMut(Finding),
) -> io::Result<Ending> {
    let (sender, lines) = mpsc::channel();
    thread::spawn(move || {
        let mut lines = BufReader::new(pipe).split(b'\n').map_while(Result::ok);
        lines.try_for_each(|line| sender.send(line))
    });
    let (mut last_words, mut is_done, mut is_stopped) = (String::new(), false, false);
    loop {
        if !is_stopped && !is_wanted() {
            is_stopped = child.kill().is_ok();
        }
        let line = match lines.recv_timeout(POLL) {
            Ok(line) => line,
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => break,
        };
        let line = String::from_utf8_lossy(&line);
        if let Some((_, news)) = line.split_once(NEWS) {
            on_news(news);
            continue;
        }
        let json = line.split_once(MARKER).map(|(_, json)| json);
        match json.map(serde_json::from_str::<Message>) {
            Some(Ok(Some((name, finding)))) => {
                if let Some(&claim) = claims.iter().find(|claim| claim.to_string() == name) {
                    on_finding(Finding { claim, ..finding });
                }
            }
            Some(Ok(None)) => is_done = true,
            _ if line.trim().is_empty() => {}
            _ => {
                let start: String = line.trim().chars().take(LAST_WORDS).collect();
                last_words = format!(", after printing {start:?}");
            }
        }
    }
    let status = child.wait()?;
    Ok(if is_done && status.success() {
        Ending::Done
    } else if is_stopped {
        Ending::Stopped
    } else {
        let reason = format!("the subject crashed its process ({status}){last_words}");
        Ending::Crashed(status, reason)
    })
}
