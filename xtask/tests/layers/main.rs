//! Imports run one way, as `docs/architecture.md` draws them.

mod imports;

use std::fs;
use std::path::{Path, PathBuf};

use imports::Imports;

/// Starts a layer in the list of modules of `core`.
const LAYER: &str = "// Layer: ";

fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The root file of every crate in a top folder, or in one just below.
fn crates() -> Vec<PathBuf> {
    let inside = |folder: &Path| {
        let entries = fs::read_dir(folder).into_iter().flatten();
        entries.map(|entry| entry.unwrap().path())
    };
    let folders = inside(checkout()).flat_map(|top| inside(&top).chain([top]));
    let packages = folders.filter(|folder| folder.join("Cargo.toml").exists());
    let roots = packages.flat_map(|it| ["src/lib.rs", "src/main.rs"].map(|root| it.join(root)));
    roots.filter(|root| root.exists()).collect()
}

/// The modules that are on a cycle, or that import one which is.
fn entangled(mut imports: Imports) -> Imports {
    loop {
        let before = imports.clone();
        for others in imports.values_mut() {
            others.retain(|other| before.contains_key(other));
        }
        imports.retain(|_, others| !others.is_empty());
        if imports == before {
            return imports;
        }
    }
}

/// The layers of `core` in order, each with its modules.
fn layers() -> Vec<(String, Vec<String>)> {
    let root = fs::read_to_string(checkout().join("core/src/lib.rs")).unwrap();
    let module = |line: &str| Some(line.split_once("mod ")?.1.strip_suffix(';')?.to_owned());
    let layer = |text: &str| {
        let name = text.lines().next().unwrap().to_owned();
        (name, text.lines().filter_map(module).collect())
    };
    root.split(LAYER).skip(1).map(layer).collect()
}

#[test]
fn no_crate_has_a_cycle_among_its_modules() {
    let crates = crates();
    assert!(crates.contains(&checkout().join("machine/src/lib.rs")));
    for root in crates {
        let left = entangled(imports::of_crate(&root));
        assert!(left.is_empty(), "{root:?} has a cycle among: {left:#?}");
    }
}

#[test]
fn no_module_of_core_imports_from_a_later_layer() {
    let layers = layers();
    let depth = |module: &String| {
        let depth = layers.iter().position(|(_, own)| own.contains(module));
        depth.unwrap_or_else(|| panic!("{module} is in no layer"))
    };
    for (module, others) in imports::of_crate(&checkout().join("core/src/lib.rs")) {
        for other in others {
            assert!(depth(&other) <= depth(&module), "{module} imports {other}");
        }
    }
}

#[test]
fn the_picture_has_the_layers_of_core_and_their_modules() {
    let page = fs::read_to_string(checkout().join("docs/architecture.md")).unwrap();
    let mut rest = page.split("```").nth(1).unwrap();
    // The picture has the last layer at the top.
    for (layer, modules) in layers().iter().rev() {
        let row = rest.split_once(&format!("| {layer} "));
        rest = row
            .unwrap_or_else(|| panic!("{layer} is missing, or out of order"))
            .1;
        let words = Vec::from_iter(rest.split("+-").next().unwrap().split([' ', ',', '\n']));
        for module in modules {
            assert!(words.contains(&&module[..]), "{module} is not in {layer}");
        }
    }
}

#[test]
fn a_cycle_is_seen_through_a_re_export_a_macro_and_super() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("cycle");
    fs::create_dir_all(&folder).unwrap();
    for (file, code) in [
        ("lib.rs", "mod a; mod b; mod c; mod d; pub use b::B;"),
        ("a.rs", "use crate::{B, d};"),
        ("b.rs", "pub struct B; fn f() { assert!(crate::c::g()) }"),
        ("c.rs", "mod inner { fn h() { super::super::a::f() } }"),
        ("d.rs", "#[cfg(test)] mod tests { use crate::a; }"),
    ] {
        fs::write(folder.join(file), code).unwrap();
    }
    let left = entangled(imports::of_crate(&folder.join("lib.rs")));
    assert_eq!(Vec::from_iter(left.keys()), ["a", "b", "c"]);
}
