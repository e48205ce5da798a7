//! Which of a crate's top-level modules names which.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use proc_macro2::{TokenStream, TokenTree};
use syn::visit::{self, Visit};
use syn::{Item, UseTree};

/// For each top-level module, the others that its code names. Tests and doc links do not count.
pub type Imports = BTreeMap<String, BTreeSet<String>>;

/// `root` is the crate's `lib.rs` or `main.rs`.
pub fn of_crate(root: &Path) -> Imports {
    let (folder, file) = (root.parent().unwrap(), parse(root));
    // A name that the root re-exports stands for the module that it comes from.
    let mut owners = BTreeMap::new();
    let mut modules = Vec::new();
    for item in &file.items {
        match item {
            Item::Mod(module) if !is_test(&module.attrs) => modules.push(module),
            Item::Use(import) => {
                let paths = paths_of(&import.tree).into_iter();
                owners.extend(paths.map(|path| (path[path.len() - 1].clone(), path[0].clone())));
            }
            _ => {}
        }
    }
    let names = || modules.iter().map(|module| module.ident.to_string());
    owners.retain(|_, owner| names().any(|name| name == *owner));
    owners.extend(names().map(|name| (name.clone(), name)));
    let imports_of = |module: &&syn::ItemMod| {
        let mut reader = Reader {
            folder: folder.to_owned(),
            depth: 0,
            named: BTreeSet::new(),
        };
        reader.visit_item_mod(module);
        let named = reader.named.iter().filter_map(|name| owners.get(name));
        let others = named.filter(|owner| module.ident != owner).cloned();
        (module.ident.to_string(), others.collect())
    };
    modules.iter().map(imports_of).collect()
}

/// Collects the names right under the crate's root that one module's paths lead to.
struct Reader {
    folder: std::path::PathBuf,
    /// How many `super`s lead from here to the root.
    depth: usize,
    named: BTreeSet<String>,
}

impl Reader {
    fn note(&mut self, path: &[String]) {
        let supers = path.iter().take_while(|name| *name == "super").count();
        let skipped = match path[0].as_str() {
            "crate" => 1,
            _ if supers == self.depth => supers,
            _ => return,
        };
        self.named.extend(path.get(skipped).cloned());
    }

    /// A macro's arguments are not parsed, so its paths are found by their first word.
    fn note_tokens(&mut self, tokens: TokenStream) {
        let mut path = Vec::new();
        for token in tokens {
            match token {
                TokenTree::Ident(name) if name == "crate" => path = vec![name.to_string()],
                TokenTree::Ident(name) if name == "super" || !path.is_empty() => {
                    path.push(name.to_string());
                    self.note(&path);
                }
                TokenTree::Punct(mark) if mark.as_char() == ':' => {}
                TokenTree::Group(group) => self.note_tokens(group.stream()),
                _ => path.clear(),
            }
        }
    }
}

impl Visit<'_> for Reader {
    fn visit_item_mod(&mut self, module: &syn::ItemMod) {
        // A module with a `#[path]` is borrowed from another crate, and is checked there.
        if is_test(&module.attrs) || module.attrs.iter().any(|it| it.path().is_ident("path")) {
            return;
        }
        self.folder.push(module.ident.to_string());
        self.depth += 1;
        if module.content.is_none() {
            let beside = self.folder.with_extension("rs");
            let inside = self.folder.join("mod.rs");
            self.visit_file(&parse(if beside.exists() { &beside } else { &inside }));
        }
        visit::visit_item_mod(self, module);
        self.depth -= 1;
        self.folder.pop();
    }

    fn visit_item_use(&mut self, import: &syn::ItemUse) {
        paths_of(&import.tree).iter().for_each(|it| self.note(it));
    }

    /// `pub(in path)` uses nothing of that path.
    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        self.note(&Vec::from_iter(
            path.segments.iter().map(|it| it.ident.to_string()),
        ));
        visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.note_tokens(call.tokens.clone());
    }
}

fn parse(path: &Path) -> syn::File {
    let text = fs::read_to_string(path).unwrap_or_else(|error| panic!("{path:?}: {error}"));
    syn::parse_file(&text).unwrap_or_else(|error| panic!("{path:?}: {error}"))
}

fn is_test(attributes: &[syn::Attribute]) -> bool {
    let lists = attributes
        .iter()
        .filter_map(|it| it.meta.require_list().ok());
    let mut conditions = lists.filter(|list| list.path.is_ident("cfg"));
    conditions.any(|it| {
        it.tokens
            .to_string()
            .replace("all", "")
            .trim_start_matches([' ', '('])
            .starts_with("test")
    })
}

/// Every path of a `use`, from its first name to its last.
fn paths_of(tree: &UseTree) -> Vec<Vec<String>> {
    match tree {
        UseTree::Path(path) => {
            let rests = paths_of(&path.tree).into_iter();
            (rests.map(|rest| [vec![path.ident.to_string()], rest].concat())).collect()
        }
        UseTree::Group(group) => group.items.iter().flat_map(paths_of).collect(),
        UseTree::Name(syn::UseName { ident }) | UseTree::Rename(syn::UseRename { ident, .. }) => {
            vec![vec![ident.to_string()]]
        }
        UseTree::Glob(_) => vec![vec!["*".to_owned()]],
    }
}
