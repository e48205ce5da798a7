//! The `linpoint` command.

#[global_allocator]
static ALLOCATOR: linpoint::cli::Allocator = linpoint::cli::Allocator;

fn main() -> std::process::ExitCode {
    linpoint::cli::main(linpoint::catalogue::subjects)
}
