//! How control passes between the threads. Exactly one of them, or the controller, runs at a time.

mod coroutines;
#[cfg(all(
    target_os = "linux",
    any(target_arch = "x86_64", target_arch = "aarch64")
))]
mod no_sanitizer;
mod os_threads;

pub use coroutines::Coroutines;
pub(crate) use os_threads::OsThreads;

/// As much as std gives a thread. Only the pages that are touched cost anything.
pub const STACK_SIZE: usize = 2 << 20;

/// Gives each thread a stack, and switches between them.
pub trait Carrier {
    /// Runs `control` as the controller. A thread starts to run `serve` with its number when it
    /// first gets control. Once `control` has returned, each thread that has started gets control
    /// one more time, and then returns from `serve`.
    fn session(&self, serve: &dyn Fn(usize), control: &mut dyn FnMut());

    /// Passes control to a thread or to the controller, and returns when control comes back.
    fn switch(&self, to: usize);
}
