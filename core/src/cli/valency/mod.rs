//! The valency of a consensus protocol's states, after Fischer, Lynch and Paterson (1985).
//!
//! A state is bivalent while the schedule can still change what is decided, and univalent once it
//! cannot. A critical state is bivalent, and every move from it leads to a univalent one.

mod graph;
mod tree;

use linpoint_spec::Property;

pub(super) use graph::{Census, Valency};
pub(super) use tree::{Branch, Tree};

use crate::engine::Runner;
use crate::preset::Preset;
use crate::scenario::{Phase, Planned, Scenario};
use crate::settings::Settings;
use crate::target::Target;
use crate::{Setup, attack};

/// Explores the fewest threads that the roles allow, each with one call. Answers `None` unless the
/// target is a one-shot object whose calls are to agree, and that the machine can run.
pub(super) fn explore(target: &Target) -> Option<Tree> {
    let interface = &target.interface;
    interface.condition(Property::Condition("agreement"))?;
    let setup = Setup {
        threads: *target.roles.thread_counts().start(),
        size: *interface.sizes.start(),
    };
    let proposal = |thread: usize| {
        let allows = |method: &crate::Method| target.roles.allows(thread, method.name);
        let method = interface.methods.iter().position(allows)?;
        let mut args = [0; crate::object::MAX_ARGS];
        // Threads that propose the same have nothing to settle.
        for (choice, arg) in args.iter_mut().zip(&interface.methods[method].args) {
            *choice = (thread % arg.choices()) as u16;
        }
        Some(Planned {
            args,
            ..Planned::new(Phase::Parallel, thread, method)
        })
    };
    let scenario = Scenario {
        setup,
        endless: false,
        calls: (0..setup.threads).filter_map(proposal).collect(),
    };
    let fits = interface.is_one_shot && scenario.obeys(interface, &target.roles);
    (fits && attack::suits(Preset::SHUTTLE, target)).then(|| {
        let runner = Runner::new(
            target,
            Preset::SHUTTLE.machine_config(Settings::DEFAULT_REPEATS),
            Default::default(),
        );
        let program = runner.load(scenario);
        runner.session(|| {
            let graph = graph::Graph::explore(&runner, &program);
            Tree::of(&graph, &runner, &program)
        })
    })
}
