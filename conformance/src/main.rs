//! The `linpoint` command.

fn main() -> std::process::ExitCode {
    linpoint::cli::main(linpoint::catalogue::subjects)
}
