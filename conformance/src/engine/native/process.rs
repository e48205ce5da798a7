//! Runs an engine's work in a forked process, and passes its findings on.
//!
//! Each is one line of JSON, and `null` comes last. The exit status cannot say that the work is
//! done, since the subject may call `exit(0)`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitStatus;
use std::sync::{Mutex, mpsc};
use std::time::Duration;

use super::wire::Message;
use crate::Finding;
use crate::engine::{Assignment, Engine};
use crate::watchdog::{self, Pulse};

const HEARTBEAT: Duration = Duration::from_millis(500);

/// Publishes what `work` finds. Whatever it does to statics is gone afterwards.
pub(crate) fn isolated(
    engine: Engine,
    assignment: &Assignment,
    work: impl FnOnce(&Assignment) + Send + 'static,
) {
    run(engine, assignment, work, &mut |finding| {
        assignment.publish(finding);
    });
}

/// If the process ends early, the claims that it left open are undecided.
pub(super) fn run(
    engine: Engine,
    assignment: &Assignment,
    work: impl FnOnce(&Assignment) + Send + 'static,
    on_finding: &mut dyn FnMut(Finding),
) {
    let mut open = assignment.claims.clone();
    let ending = fork(|stream| serve(engine, assignment, work, stream)).and_then(|(id, stream)| {
        let heard = listen(stream, assignment, &mut |finding| {
            open.retain(|claim| *claim != finding.claim);
            on_finding(finding);
        });
        if assignment.pulse.is_called_off() {
            // SAFETY: the child has not been waited for, so the id is still its own.
            unsafe { libc::kill(id, libc::SIGKILL) };
        }
        let status = wait(id);
        Ok((heard?, status?))
    });
    let reason = match ending {
        Ok((is_done, status)) if is_done && status.success() => return,
        Ok((_, status)) => format!("the subject crashed its process ({status})"),
        Err(error) => format!("cannot run the search in a process of its own: {error}"),
    };
    for claim in open {
        on_finding(Finding::undecided(claim, &reason));
    }
}

/// Answers the child's id, and the other end of its stream.
fn fork(child: impl FnOnce(UnixStream)) -> io::Result<(libc::pid_t, UnixStream)> {
    // Another thread's child must not inherit this child's end, or the stream would outlive it.
    static FORKING: Mutex<()> = Mutex::new(());
    let _alone = FORKING.lock();
    let (ours, theirs) = UnixStream::pair()?;
    let nowhere = File::options().write(true).open("/dev/null")?;
    // SAFETY: glibc leaves its allocator usable in the child, which never returns from here. If it
    // needs a lock that another thread held, it hangs, and its watchdog says so.
    match unsafe { libc::fork() } {
        -1 => Err(io::Error::last_os_error()),
        // SAFETY: these calls take no pointers, and touch only this new process.
        0 => unsafe {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            libc::signal(libc::SIGINT, libc::SIG_DFL);
            libc::signal(libc::SIGTERM, libc::SIG_DFL);
            // What a subject prints, it prints in every execution.
            libc::dup2(nowhere.as_raw_fd(), libc::STDOUT_FILENO);
            drop(ours);
            let outcome = panic::catch_unwind(AssertUnwindSafe(|| child(theirs)));
            libc::_exit(outcome.is_err().into())
        },
        id => Ok((id, ours)),
    }
}

/// The child's life. It has a watchdog of its own, which knows the scenario that hangs.
fn serve(
    engine: Engine,
    assignment: &Assignment,
    work: impl FnOnce(&Assignment) + Send + 'static,
    mut stream: UnixStream,
) {
    let (sender, receiver) = mpsc::channel();
    let mut own = assignment.clone();
    own.pulse = Pulse::default();
    own.findings = sender;
    let mut send = |message: Option<Message>| {
        let line = serde_json::to_string(&message).expect("a finding is plain data") + "\n";
        // If the parent is gone, so is this process in a moment.
        let _ = stream.write_all(line.as_bytes());
    };
    watchdog::supervise(engine, own, &receiver, work, &mut |finding| {
        send(Some(Message::new(finding, &assignment.claims)));
    });
    send(None);
}

/// Answers whether the child said that it was done.
fn listen(
    stream: UnixStream,
    assignment: &Assignment,
    on_finding: &mut dyn FnMut(Finding),
) -> io::Result<bool> {
    stream.set_read_timeout(Some(HEARTBEAT))?;
    let (mut reader, mut line) = (BufReader::new(stream), Vec::new());
    while !assignment.pulse.is_called_off() {
        assignment.pulse.beat();
        match reader.read_until(b'\n', &mut line) {
            Ok(_) if line.ends_with(b"\n") => {
                let message: Option<Message> = serde_json::from_slice(&std::mem::take(&mut line))?;
                match message {
                    Some(message) => on_finding(message.open(&assignment.claims)),
                    None => return Ok(true),
                }
            }
            Ok(_) => return Ok(false),
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            Err(error) => return Err(error),
        }
    }
    Ok(false)
}

fn wait(id: libc::pid_t) -> io::Result<ExitStatus> {
    let mut status = 0;
    // SAFETY: `status` is valid for the write.
    while unsafe { libc::waitpid(id, &mut status, 0) } < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok(ExitStatus::from_raw(status))
}
