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
        "Template::<linpoint_core::Tracked>::new",
    ),
    (
        "set",
        include_str!("../templates/set.rs"),
        "Template::<linpoint_core::Tracked>::new",
    ),
    (
        "stack",
        include_str!("../templates/stack.rs"),
        "Template::<linpoint_core::Tracked>::new",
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
    if !can_name_a_module(module) {
        return Err(format!(
            "{module:?} cannot name a module: use lower-case words, as in my_{kind}"
        ));
    }
    let file = format!("{kind}/{module}.rs");
    for folder in ["impls/src", "impls/src/flawed"] {
        if root.join(folder).join(&file).exists() {
            return Err(format!("{folder}/{file} exists already"));
        }
    }
    let type_name = camel_case(module);
    let mut words = template.split(|c: char| !c.is_alphanumeric());
    if type_name != "Template" && words.any(|word| word == type_name) {
        return Err(format!(
            "the new file needs the name {type_name} for something else: try my_{module}"
        ));
    }
    let source = template
        .replace("Template", &type_name)
        .replace("/template", &format!("/{}", module.replace('_', "-")));

    let family = root.join(format!("impls/src/{kind}/mod.rs"));
    let modules = add_to_list(&family, "pub mod ", &format!("{module};\npub mod "))?;

    let path = format!("linpoint_impls::{kind}::{module}");
    let constructor = constructor.replace("Template", &type_name);
    let entry = format!("\nSubject::{kind}({path}::{constructor}).declare({path}::declaration()),");
    let catalogue = root.join(format!("catalogue/src/{kind}.rs"));
    let subjects = add_to_list(&catalogue, "vec![", &entry)?;

    Ok([
        (root.join("impls/src").join(file), source),
        (family, modules),
        (catalogue, subjects),
    ])
}

fn can_name_a_module(name: &str) -> bool {
    let is_allowed = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit();
    let is_word = |word: &str| !word.is_empty() && word.chars().all(is_allowed);
    name.split('_').all(is_word)
        && !name.starts_with(|c: char| c.is_ascii_digit())
        && !KEYWORDS.split(' ').any(|keyword| keyword == name)
}

fn camel_case(module: &str) -> String {
    let capitalize = |word: &str| word[..1].to_uppercase() + &word[1..];
    module.split('_').map(capitalize).collect()
}

/// The text of the file at `path`, with `addition` right after the first `opening`.
fn add_to_list(path: &Path, opening: &str, addition: &str) -> Result<String, String> {
    let name = path.display();
    let text = fs::read_to_string(path).map_err(|error| format!("cannot read {name}: {error}"))?;
    let (before, after) = text
        .split_once(opening)
        .ok_or_else(|| format!("{name} has no list to add to"))?;
    Ok(format!("{before}{opening}{addition}{after}"))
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
