//! A child that is a copy of this process, so that it can run a test's own closures.

use std::fs::File;
use std::io::{self, ErrorKind, PipeReader, PipeWriter};
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitStatus;
use std::sync::Mutex;

use super::{Child, Ending, listen, send};
use crate::attack::{Emit, watchdog};
use crate::heartbeat::Heartbeat;
use crate::report::finding::Finding;
use crate::search::Assignment;

/// Passes on what `work` finds. Whatever it does to statics is gone afterwards. If its process ends
/// early, the claims that it left open are undecided.
pub(in crate::attack) fn run(
    assignment: &Assignment,
    work: impl FnOnce(&Assignment, Emit<'_>) + Send + 'static,
    on_finding: &mut dyn FnMut(Finding),
) {
    let mut open = assignment.claims.clone();
    let is_wanted = || {
        // The child has a watchdog of its own, which knows the scenario that hangs.
        assignment.heartbeat.beat();
        !assignment.heartbeat.is_called_off()
    };
    let ending = fork(|pipe| serve(assignment, work, pipe)).and_then(|(mut child, pipe)| {
        listen(
            &mut child,
            pipe,
            &assignment.claims,
            &is_wanted,
            &|_| (),
            &mut |finding| {
                open.retain(|claim| *claim != finding.claim);
                on_finding(finding);
            },
        )
    });
    let reason = match ending {
        Ok(Ending::Done | Ending::Stopped) => return,
        Ok(Ending::Crashed(_, reason)) => reason,
        Err(error) => format!("cannot run the search in a process of its own: {error}"),
    };
    for claim in open {
        on_finding(Finding::undecided(claim, &reason));
    }
}

/// The child's life.
fn serve(
    assignment: &Assignment,
    work: impl FnOnce(&Assignment, Emit<'_>) + Send + 'static,
    mut pipe: PipeWriter,
) {
    let own = Assignment {
        heartbeat: Heartbeat::default(),
        ..assignment.clone()
    };
    // If the parent is gone, so is this process in a moment.
    watchdog::supervise(own, work, &mut |found| drop(send(&mut pipe, Some(found))));
    drop(send(&mut pipe, None));
}

struct Forked(libc::pid_t);

/// Answers the child, and the other end of its pipe.
fn fork(child: impl FnOnce(PipeWriter)) -> io::Result<(Forked, PipeReader)> {
    // Another thread's child must not inherit this child's end, or the pipe would outlive it.
    static FORKING: Mutex<()> = Mutex::new(());
    let _alone = FORKING.lock();
    let (ours, theirs) = io::pipe()?;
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
        id => Ok((Forked(id), ours)),
    }
}

impl Child for Forked {
    fn kill(&mut self) -> io::Result<()> {
        // SAFETY: the child has not been waited for, so the id is still its own.
        match unsafe { libc::kill(self.0, libc::SIGKILL) } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    }

    fn wait(&mut self) -> io::Result<ExitStatus> {
        let mut status = 0;
        // SAFETY: `status` is valid for the write.
        while unsafe { libc::waitpid(self.0, &mut status, 0) } < 0 {
            let error = io::Error::last_os_error();
            if error.kind() != ErrorKind::Interrupted {
                return Err(error);
            }
        }
        Ok(ExitStatus::from_raw(status))
    }
}
