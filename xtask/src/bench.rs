//! `cargo xtask bench`: measures linpoint beside its peers.

use crate::project::{self, Outcome};

pub fn run(arguments: &[String]) -> Outcome {
    let manifest = project::root().join("bench/Cargo.toml");
    project::run(
        project::cargo()
            .args(["run", "--release", "--manifest-path"])
            .arg(manifest)
            .arg("--")
            .args(arguments),
    )
}
