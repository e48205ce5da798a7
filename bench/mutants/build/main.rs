//! Copies `linpoint-impls` with all the mutants in it, each behind a switch, so that one build
//! serves them all. These are Untch, Offutt and Harrold's mutant schemata. Lines keep their numbers.

mod operators;

use std::cmp::Reverse;
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use operators::Mutation;
use walkdir::WalkDir;

const ORIGINAL: &str = "../../impls/src";
/// The four families, and the parts that are theirs alone.
const MUTATED: [&str; 9] = [
    "lock",
    "queue",
    "set",
    "stack",
    "parts/hazards.rs",
    "parts/node_pool.rs",
    "parts/parcel.rs",
    "parts/parcel_array.rs",
    "parts/ring.rs",
];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={ORIGINAL}");
    let copy = PathBuf::from(env::var("OUT_DIR")?);
    let (mut table, mut count) = (String::new(), 0);
    for entry in WalkDir::new(ORIGINAL).sort_by_file_name() {
        let entry = entry?;
        let file = entry.path().strip_prefix(ORIGINAL)?;
        if entry.file_type().is_dir() {
            fs::create_dir_all(copy.join(file))?;
            continue;
        }
        let mut text = fs::read_to_string(entry.path())?;
        if MUTATED.iter().any(|place| file.starts_with(place)) {
            let mutations = operators::mutations(&text, count)?;
            for Mutation { line, name, .. } in &mutations {
                writeln!(
                    table,
                    "Mutant {{ file: {file:?}, line: {line}, name: {name:?} }},"
                )?;
            }
            count += mutations.len();
            text = splice(text, &mutations);
        } else if file == Path::new("lib.rs") {
            // It is included in a module, and so can have no inner attributes and no secrets.
            text = text
                .replace("//!", "//")
                .replace("mod parts", "pub mod parts");
        }
        fs::write(copy.join(file), text)?;
    }
    let table = format!("pub const MUTANTS: &[Mutant] = &[\n{table}];");
    Ok(fs::write(copy.join("mutants.rs"), table)?)
}

/// Puts each mutation's text around its range. The ranges nest, and the outer ones come first.
fn splice(mut text: String, mutations: &[Mutation]) -> String {
    let inner_first = mutations.iter().rev();
    let ends = inner_first.map(|mutation| (mutation.range.end, &mutation.after));
    let starts = (mutations.iter()).map(|mutation| (mutation.range.start, &mutation.before));
    let mut insertions: Vec<_> = ends.chain(starts).enumerate().collect();
    // From the back, so that the offsets stay true.
    insertions.sort_by_key(|(order, (offset, _))| Reverse((*offset, *order)));
    for (_, (offset, insertion)) in insertions {
        text.insert_str(offset, insertion);
    }
    text
}
