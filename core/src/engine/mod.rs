//! The ways to run a scenario: on the machine, as it is or inside the native engine's world, and on
//! real threads. None of them knows what is being searched for.

mod driver;
#[cfg(linpoint_native)]
pub(crate) mod native;
mod runner;
#[cfg(feature = "shuttle")]
mod shuttle;
pub(crate) mod threads;
mod trail;

pub(crate) use driver::ScenarioDriver;
pub(crate) use runner::Runner;
pub(crate) use trail::Trail;

type Machine = linpoint_machine::Machine<ScenarioDriver>;
/// What a policy sees.
pub(crate) type State = linpoint_machine::State<ScenarioDriver>;

/// The variable in which `linpoint test` lists the crates of the user's workspace.
#[cfg(any(feature = "cli", linpoint_native))]
pub(crate) const OWN_CRATES: &str = "LINPOINT_OWN_CRATES";

fn install_panic_hook() {
    linpoint_machine::panics::install_hook(|| {
        // shuttle's first run installs a hook that would print on every later panic of the
        // process. Let that happen now, so that it is replaced.
        #[cfg(feature = "shuttle")]
        ::shuttle::check_dfs(|| {}, Some(1));
    });
}
