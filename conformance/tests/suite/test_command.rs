//! What `linpoint test` refuses before it builds anything. `.ci/native` tests the rest.

use crate::command::linpoint;

#[test]
fn what_cannot_be_instrumented_is_refused_with_a_way_out() {
    let cases = [
        ("test --target aarch64-apple-darwin", "real-threads engine"),
        ("test --target=wasm32-wasip1", "real-threads engine"),
        ("test --target", "--target needs a value"),
        ("test --doc", "cargo test --doc"),
        (
            "test --manifest-path nowhere/Cargo.toml",
            "cannot read the package",
        ),
    ];
    for (line, expected) in cases {
        let output = linpoint(line);
        assert_eq!(output.code, 2, "{line}");
        // On another platform, every line gets the first answer.
        let is_said = [expected, "works only on"].map(|text| output.stderr.contains(text));
        assert!(is_said.contains(&true), "{line}: {}", output.stderr);
    }
}

#[cfg(all(target_arch = "x86_64", target_os = "linux", target_env = "gnu"))]
#[test]
fn a_compiler_that_rejects_the_flags_is_named_with_a_way_out() {
    use std::os::unix::fs::PermissionsExt;
    use std::{fs, process::Command};

    let folder = tempfile::tempdir().unwrap();
    let rustc = folder.path().join("rustc");
    let script = "#!/bin/sh\ncase $* in *-Zsanitizer*) echo no such flag >&2; exit 1;; esac\nexec rustc \"$@\"\n";
    fs::write(&rustc, script).unwrap();
    fs::set_permissions(&rustc, fs::Permissions::from_mode(0o755)).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_linpoint"))
        .args(["test", "--target-dir"])
        .arg(folder.path())
        .env("RUSTC", rustc)
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2), "{said}");
    for part in [
        "rejects the instrumentation",
        "no such flag",
        "real-threads engine",
    ] {
        assert!(said.contains(part), "{said}");
    }
}

#[cfg(all(target_arch = "x86_64", target_os = "linux", target_env = "gnu"))]
#[test]
fn if_std_cannot_be_rewritten_the_tests_still_run_with_a_warning() {
    use std::os::unix::fs::PermissionsExt;
    use std::{env, fs, process::Command};

    let folder = tempfile::tempdir().unwrap();
    let manifest = "[package]\nname = 'bare'\nedition = '2024'\n[lib]\npath = 'lib.rs'\n";
    for (name, text) in [
        ("Cargo.toml", manifest),
        (
            "lib.rs",
            "#[test] fn it() { assert!(cfg!(linpoint_native)) }",
        ),
        ("ar", "#!/bin/sh\necho out of order >&2; exit 1\n"),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    fs::set_permissions(folder.path().join("ar"), fs::Permissions::from_mode(0o755)).unwrap();
    let path = env::var("PATH").unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_linpoint"))
        .args(["test", "--target-dir", "target"])
        .current_dir(folder.path())
        .env("PATH", format!("{}:{path}", folder.path().display()))
        .output()
        .unwrap();
    let said = String::from_utf8_lossy(&output.stderr) + String::from_utf8_lossy(&output.stdout);
    assert_eq!(output.status.code(), Some(0), "{said}");
    for part in ["`race-free` are not checked", "out of order", "1 passed"] {
        assert!(said.contains(part), "{said}");
    }
}
