//! Keeps loom from taking over the process's signals.
//!
//! loom's first thread installs a handler for memory faults that knows only loom's own stacks. A
//! stack overflow in any other test of the process would then end in a panic inside that handler,
//! in place of Rust's message.

use linpoint_machine::panics;

/// Lets loom install its handlers, which it does once, and puts the earlier ones back.
#[cfg(unix)]
pub(super) fn keep_handlers() {
    use std::mem::MaybeUninit;
    use std::ptr;

    static KEPT: std::sync::Once = std::sync::Once::new();
    KEPT.call_once(|| {
        let saved = [libc::SIGSEGV, libc::SIGBUS].map(|signal| {
            let mut action = MaybeUninit::uninit();
            // SAFETY: with no new action, this only writes the current one to `action`.
            let status = unsafe { libc::sigaction(signal, ptr::null(), action.as_mut_ptr()) };
            (status == 0).then_some((signal, action))
        });
        // loom panics on a malformed `LOOM_` variable, and then it never starts a thread.
        let _ = panics::catch(|| super::proxies::model(0).check(|| {}));
        for (signal, action) in saved.into_iter().flatten() {
            // SAFETY: `action` is what `sigaction` wrote for this signal.
            unsafe { libc::sigaction(signal, action.as_ptr(), ptr::null_mut()) };
        }
    });
}

#[cfg(not(unix))]
pub(super) fn keep_handlers() {}

#[cfg(all(test, unix))]
mod tests {
    use std::process::Command;

    const AS_CHILD: &str = "LINPOINT_TEST_OVERFLOWS";

    fn recurse(depth: u64) -> u64 {
        match std::hint::black_box(depth) {
            u64::MAX => 0,
            depth => std::hint::black_box(recurse(depth + 1)),
        }
    }

    #[test]
    fn a_stack_overflow_is_still_reported_once_loom_has_run() {
        if std::env::var_os(AS_CHILD).is_some() {
            drop(crate::policy::Guide::new(0));
            recurse(0);
        }
        let mut child = Command::new(std::env::current_exe().unwrap());
        child.args(["--nocapture", "a_stack_overflow_is_still_reported"]);
        let stderr = child.env(AS_CHILD, "").output().unwrap().stderr;
        let stderr = String::from_utf8_lossy(&stderr);
        assert!(stderr.contains("has overflowed its stack"), "{stderr}");
        assert!(!stderr.contains("panicked"), "{stderr}");
    }
}
