//! Ctrl-C, and the signal with which CI cancels a job.

use std::process::ExitStatus;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGINT, SIGTERM};

const SIGNALS: [i32; 2] = [SIGINT, SIGTERM];

static REQUESTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// From now on, the signals ask the search to stop, and do not end the process.
pub(super) fn listen() {
    for signal in SIGNALS {
        // Where no handler can be set, the signal ends the process as usual.
        let _ = signal_hook::flag::register(signal, REQUESTED.clone());
    }
}

pub(super) fn is_requested() -> bool {
    REQUESTED.load(Ordering::SeqCst)
}

/// Whether one of the signals ended a worker. Ctrl-C may reach it before this process knows.
pub(super) fn ended(status: ExitStatus) -> bool {
    #[cfg(unix)]
    let signal = std::os::unix::process::ExitStatusExt::signal(&status);
    #[cfg(not(unix))]
    let signal = (status.code() == Some(0xC000_013A_u32 as i32)).then_some(SIGINT);
    signal.is_some_and(|signal| SIGNALS.contains(&signal))
}
