//! Input and output. A closure runs thousands of times and may be stopped anywhere, so whatever it
//! did to files, sockets or processes could be neither repeated nor undone.

use std::ffi::{CStr, c_char};

use super::service::Service;
use super::thread::Answer;
use crate::target::Origin;

/// std reads these to count the processors.
const CONSTANT_FOLDERS: [&[u8]; 2] = [b"/proc/", b"/sys/"];

impl Service<'_> {
    /// The subject is about to call the C library for this system call.
    pub fn reach_outside(&self) -> Option<Answer> {
        let [number, first, second, third, ..] = self.request.args;
        let Some(origin) = self.world.closure else {
            return Some(None);
        };
        let is_printing = [libc::STDOUT_FILENO, libc::STDERR_FILENO].contains(&(first as i32));
        let deed = match number as i64 {
            // The harness would have captured it, and there is no end of it.
            libc::SYS_write if is_printing && origin == Origin::Libtest => {
                return Some(Some(third));
            }
            libc::SYS_write if is_printing => return Some(None),
            libc::SYS_write => "writes to a file or a socket",
            libc::SYS_read if first as i32 == libc::STDIN_FILENO => "reads the standard input",
            // Opening it was allowed, or came before the search.
            libc::SYS_read => return Some(None),
            libc::SYS_open if is_constant(first, second as i32) => return Some(None),
            libc::SYS_open => "opens a file",
            libc::SYS_unlink => "changes the file system",
            libc::SYS_socket => "opens a socket or a pipe",
            libc::SYS_poll => "waits for input or output",
            libc::SYS_fork => "starts a process",
            libc::SYS_exit_group => "ends the process",
            _ => return Some(None),
        };
        self.give_up(&format!("{deed}, which the engine cannot control"))
    }
}

fn is_constant(path: u64, flags: i32) -> bool {
    // SAFETY: the subject passed this to the C library as a path.
    let path = (path != 0).then(|| unsafe { CStr::from_ptr(path as *const c_char) }.to_bytes());
    let is_inside = |folder| path.is_some_and(|path| path.starts_with(folder));
    flags & libc::O_ACCMODE == libc::O_RDONLY && CONSTANT_FOLDERS.into_iter().any(is_inside)
}
