//! Workers that share the tasks of a proof, each with a machine of its own.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::clients::Client;
use super::explorer::{Brief, Count, Explorer, News, Task};
use crate::engine::Runner;
use crate::search::Assignment;

/// The most tasks that a worker does between two looks at the clock and at the others.
const TASKS_AT_ONCE: usize = 64;

/// The work that is left, and what has come of the rest.
#[derive(Default)]
pub(super) struct Board {
    /// The last is the next.
    pub tasks: Vec<Task>,
    pub news: Vec<(Arc<Client>, News)>,
    pub count: Count,
    /// An estimate, from 0 to 1.
    pub done: f64,
}

struct Crew<'a> {
    board: Mutex<Board>,
    changed: Condvar,
    workers: usize,
    /// How many wait for a task.
    idle: AtomicUsize,
    is_over: AtomicBool,
    assignment: &'a Assignment,
}

/// Works until no task is left, there is news, or `goes_on` says no. The other `workers` start anew.
pub(super) fn work(
    board: &mut Board,
    assignment: &Assignment,
    runner: &Runner,
    brief: Brief<'_>,
    workers: usize,
    goes_on: &mut dyn FnMut() -> bool,
) {
    let crew = Crew {
        board: Mutex::new(std::mem::take(board)),
        changed: Condvar::new(),
        workers,
        idle: AtomicUsize::new(0),
        is_over: AtomicBool::new(false),
        assignment,
    };
    let help = || {
        let config = assignment
            .preset
            .machine_config(assignment.settings.repeats);
        let runner =
            Runner::for_short_sessions(&assignment.target, config, assignment.heartbeat.clone());
        runner.session(|| crew.serve(&runner, brief, &mut || true));
    };
    thread::scope(|scope| {
        (1..workers).for_each(|_| drop(scope.spawn(help)));
        crew.serve(runner, brief, goes_on);
    });
    runner.skip_stack(false);
    *board = crew
        .board
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner);
}

impl Crew<'_> {
    fn lock(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn serve(&self, runner: &Runner, brief: Brief<'_>, goes_on: &mut dyn FnMut() -> bool) {
        /// However a worker stops, the others must not wait for it.
        struct Farewell<'a, 'b>(&'a Crew<'b>);
        impl Drop for Farewell<'_, '_> {
            fn drop(&mut self) {
                let _board = self.0.lock();
                self.0.is_over.store(true, Relaxed);
                self.0.changed.notify_all();
            }
        }
        let _farewell = Farewell(self);
        let (mut explorer, mut own) = (Explorer::new(runner, brief), Vec::new());
        while !self.is_over.load(Relaxed) && explorer.news.is_empty() && goes_on() {
            if own.is_empty() {
                own.extend(self.take());
            }
            let mut done = 0.0;
            for _ in 0..TASKS_AT_ONCE {
                let Some(task) = own.pop_if(|_| explorer.news.is_empty()) else {
                    break;
                };
                done += explorer.perform(task, &mut own);
            }
            let mut board = self.lock();
            board.done += done;
            self.assignment.heartbeat.note_progress(board.done);
            // The oldest tasks are the largest.
            if self.idle.load(Relaxed) > 0 && own.len() > 1 {
                board.tasks.extend(own.drain(..own.len().div_ceil(4)));
                self.changed.notify_all();
            }
        }
        let mut board = self.lock();
        board.tasks.append(&mut own);
        board.news.append(&mut explorer.news);
        board.count.add(explorer.count);
    }

    /// Waits for a task, unless all others do too.
    fn take(&self) -> Option<Task> {
        let mut board = self.lock();
        loop {
            if let Some(task) = board.tasks.pop() {
                return Some(task);
            } else if self.is_over.load(Relaxed) || self.idle.load(Relaxed) + 1 == self.workers {
                self.is_over.store(true, Relaxed);
                return None;
            }
            self.idle.fetch_add(1, Relaxed);
            board = self
                .changed
                .wait(board)
                .unwrap_or_else(PoisonError::into_inner);
            self.idle.fetch_sub(1, Relaxed);
        }
    }
}
