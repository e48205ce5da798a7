//! `cargo xtask new-impl KIND NAME`: a working implementation to start from, already registered.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use crate::project::{self, Outcome};

/// Each kind, its template, and how the catalogue builds an object of the type `Template`.
const KINDS: [(&str, &str, &str); 5] = [
    (
        "counter",
        include_str!("../templates/counter.rs"),
        "Template::new",
    ),
    (
        "lock",
        include_str!("../templates/lock.rs"),
        "Template::new",
    ),
    (
        "queue",
        include_str!("../templates/queue.rs"),
        "Template::<crate::Tracked>::new",
    ),
    (
        "set",
        include_str!("../templates/set.rs"),
        "Template::<crate::Tracked>::new",
    ),
    (
        "stack",
        include_str!("../templates/stack.rs"),
        "Template::<crate::Tracked>::new",
    ),
];

/// Words that cannot name a module.
const KEYWORDS: &str = "abstract as async await become box break const continue crate do dyn else enum extern \
    false final fn for gen if impl in let loop macro match mod move mut override priv pub ref return self static \
    struct super trait true try type typeof unsafe unsized use virtual where while yield";

pub fn run(arguments: &[String]) -> Outcome {
    let [kind, name] = arguments else {
        return Err(
            "usage: cargo xtask new-impl KIND NAME, as in `cargo xtask new-impl queue my_queue`"
                .into(),
        );
    };
    let module = name.replace('-', "_");
    let edits = edits(project::root(), kind, &module)?;
    for (path, text) in &edits {
        fs::write(path, text)
            .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    }
    // The edits compile as they are, so a missing rustfmt is no error.
    let _ = Command::new("rustfmt")
        .args(["--edition", "2024"])
        .args(edits.iter().map(|(path, _)| path))
        .status();
    println!(
        "Wrote impls/src/{kind}/{module}.rs, and registered it for the suite and the fuzzer. Next:"
    );
    println!(
        "  cargo xtask conformance {kind}/{}",
        module.replace('_', "-")
    );
    println!("  cargo xtask catalogue    # before you commit");
    Ok(ExitCode::SUCCESS)
}

/// The new file, and the new text of the two files that list it. Nothing is written yet.
fn edits(root: &Path, kind: &str, module: &str) -> Result<[(PathBuf, String); 3], String> {
    let Some((_, template, constructor)) = KINDS.iter().find(|(known, ..)| *known == kind) else {
        let kinds = KINDS.map(|(kind, ..)| kind).join(", ");
        return Err(format!(
            "there is no template for {kind:?}, only for {kinds}; docs/add-an-implementation.md covers the rest"
        ));
    };
    let is_word = |word: &str| {
        !word.is_empty()
            && word
                .chars()
                .all(|c| c.is_ascii_lowercase() || c.is_ascii_digit())
    };
    if !module.split('_').all(is_word)
        || module.starts_with(|c: char| c.is_ascii_digit())
        || KEYWORDS.split(' ').any(|word| word == module)
    {
        return Err(format!(
            "{module:?} cannot name a module: use lower-case words, as in my_{kind}"
        ));
    }
    let file = format!("{kind}/{module}.rs");
    if let Some(taken) = [
        format!("impls/src/{file}"),
        format!("impls/src/flawed/{file}"),
    ]
    .iter()
    .find(|path| root.join(path).exists())
    {
        return Err(format!("{taken} exists already"));
    }
    let type_name: String = module
        .split('_')
        .map(|word| word[..1].to_uppercase() + &word[1..])
        .collect();
    if template
        .split(|c: char| !c.is_alphanumeric())
        .any(|word| word == type_name && word != "Template")
    {
        return Err(format!(
            "the new file needs the name {type_name} for something else: try my_{module}"
        ));
    }
    let source = template
        .replace("Template", &type_name)
        .replace("/template", &format!("/{}", module.replace('_', "-")));

    let read = |path: &PathBuf| {
        fs::read_to_string(path).map_err(|error| format!("cannot read {}: {error}", path.display()))
    };
    let (family, catalogue) = (
        root.join(format!("impls/src/{kind}/mod.rs")),
        root.join(format!("conformance/src/catalogue/{kind}.rs")),
    );
    let path = format!("linpoint_impls::{kind}::{module}");
    let entry = format!(
        "Subject::{kind}({path}::{}).declare({path}::declaration()),",
        constructor.replace("Template", &type_name)
    );
    let (modules, subjects) = (read(&family)?, read(&catalogue)?);
    let lost = |path: &Path| format!("{} has no list to add to", path.display());
    let (before, after) = modules
        .split_once("pub mod ")
        .ok_or_else(|| lost(&family))?;
    let modules = format!("{before}pub mod {module};\npub mod {after}");
    let (before, after) = subjects
        .split_once("vec![")
        .ok_or_else(|| lost(&catalogue))?;
    let subjects = format!("{before}vec![\n{entry}{after}");
    Ok([
        (root.join("impls/src").join(file), source),
        (family, modules),
        (catalogue, subjects),
    ])
}

#[cfg(test)]
mod tests {
    use super::{KINDS, edits};
    use crate::project::root;

    #[test]
    fn every_kind_gets_a_file_and_two_registering_lines() {
        for (kind, ..) in KINDS {
            let [(_, source), (_, modules), (_, subjects)] =
                edits(root(), kind, "never_used_2").unwrap();
            assert!(
                source.contains("pub struct NeverUsed2")
                    && source.contains(&format!("\"{kind}/never-used-2\""))
            );
            assert!(modules.contains("pub mod never_used_2;"));
            assert!(subjects.contains(&format!(
                "Subject::{kind}(linpoint_impls::{kind}::never_used_2::NeverUsed2"
            )));
        }
    }

    #[test]
    fn nothing_is_overwritten_and_bad_names_are_refused() {
        let cases = [
            ("queue", "spsc", "exists already"),
            ("queue", "iqueue", "exists already"),
            ("queue", "../x", "cannot name"),
            ("queue", "loop", "cannot name"),
            ("queue", "queue", "for something else"),
            ("heap", "mine", "no template"),
        ];
        for (kind, name, expected) in cases {
            assert!(
                edits(root(), kind, name).unwrap_err().contains(expected),
                "{name}"
            );
        }
    }
}
