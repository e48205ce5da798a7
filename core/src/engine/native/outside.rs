//! Input and output. A closure runs thousands of times and may be stopped anywhere, so whatever it
//! did to files, sockets or processes could be neither repeated nor undone.

use std::ffi::{CStr, c_char};
use std::slice;

use linpoint_machine::Panic;

use super::service::Service;
use super::thread::Answer;
use super::world::World;
use crate::target::Origin;

/// std reads these to count the processors.
const CONSTANT_FOLDERS: [&[u8]; 2] = [b"/proc/", b"/sys/"];
/// How many of the last bytes on the standard error are kept.
const MOST_PRINTED: usize = 200;

impl World {
    /// A test that returns an error prints it, and then panics with a message that says nothing.
    pub(super) fn with_printed(&self, mut panic: Panic) -> Panic {
        let printed = self.printed.borrow();
        if !printed.is_empty() {
            panic.message += ", after it printed: ";
            panic.message += String::from_utf8_lossy(&printed).trim();
        }
        panic
    }
}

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
            libc::SYS_write if first as i32 == libc::STDERR_FILENO && origin == Origin::Libtest => {
                // SAFETY: the subject passed these to the C library as a buffer and its length.
                self.keep_printed(unsafe { slice::from_raw_parts(second as _, third as usize) });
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

    fn keep_printed(&self, bytes: &[u8]) {
        let mut printed = self.world.printed.borrow_mut();
        printed.extend(bytes);
        let excess = printed.len().saturating_sub(MOST_PRINTED);
        printed.drain(..excess);
    }
}

fn is_constant(path: u64, flags: i32) -> bool {
    // SAFETY: the subject passed this to the C library as a path.
    let path = (path != 0).then(|| unsafe { CStr::from_ptr(path as *const c_char) }.to_bytes());
    let is_inside = |folder| path.is_some_and(|path| path.starts_with(folder));
    flags & libc::O_ACCMODE == libc::O_RDONLY && CONSTANT_FOLDERS.into_iter().any(is_inside)
}
