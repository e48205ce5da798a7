//! `completions`: the script with which a shell completes commands and flags.

use clap::CommandFactory;
use clap_complete::Shell;

use super::exit::{Exit, Outcome};
use super::{Cli, output};

const EXAMPLES: &str = "\
Examples:
  source <(linpoint completions bash)
  linpoint completions zsh > ~/.zfunc/_linpoint
  linpoint completions fish > ~/.config/fish/completions/linpoint.fish";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// The shell that is to read the script
    shell: Shell,
}

pub(super) fn run(args: &Args) -> Outcome {
    let all = Cli::command();
    let shown = all
        .get_subcommands()
        .filter(|command| !command.is_hide_set());
    let mut command = clap::Command::new("linpoint")
        .version(env!("CARGO_PKG_VERSION"))
        .subcommands(shown.cloned());
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "linpoint", &mut script);
    output::print(String::from_utf8(script)?);
    Ok(Exit::Pass)
}
