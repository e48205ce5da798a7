//! Places in the subject's source, and the names that the source gives to variables.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};

use linpoint_machine::Site;
use rustc_hash::FxHashMap;

use crate::words::printable;

/// The longest expression that is used as a name.
const LONGEST_NAME: usize = 32;

/// As in `peterson.rs:31`. A file whose own name says nothing keeps its folders.
pub(crate) fn place(site: impl Into<Site>) -> String {
    let site = site.into();
    line_of(site.file(), site.line())
}

/// The [`place`] of a line.
pub(crate) fn line_of(file: &str, line: u32) -> String {
    let parts: Vec<&str> = file.split(['/', '\\']).collect();
    let is_telling = |part: &&str| !["mod.rs", "lib.rs", "main.rs", "src"].contains(part);
    let start = parts.iter().rposition(is_telling).unwrap_or(0);
    format!("{}:{line}", printable(&parts[start..].join("/")))
}

/// The file's path. In a published crate it starts at the crate's name and version, and in the
/// standard library at `library`, since what comes before says nothing.
pub(crate) fn path(site: Site) -> String {
    let file = site.file();
    let mut folders = ["/registry/src/", "/rustc/"].into_iter();
    let short = folders.find_map(|folder| file.split_once(folder)?.1.split_once('/'));
    printable(short.map_or(file, |(_, short)| short))
}

/// The source files that have been looked for.
#[derive(Default)]
pub(crate) struct Sources(FxHashMap<&'static str, Vec<String>>);

impl Sources {
    /// The code on the line of `site`. It is empty if the source is not at hand.
    pub fn line(&mut self, site: Site) -> String {
        let line = (site.line() as usize).checked_sub(1);
        let line = line.and_then(|index| self.lines(site).get(index));
        line.map_or_else(String::new, |line| printable(line.trim()))
    }

    /// Whether `text` is on the line of `site`, or on the one before, where its statement may start.
    #[cfg(linpoint_native)]
    pub fn statement_has(&mut self, site: Site, text: &str) -> bool {
        let lines = self.lines(site).iter().take(site.line() as usize);
        let mut lines = lines.rev().map(|line| line.trim_end());
        let (own, before) = (lines.next(), lines.next().filter(|it| it.ends_with('(')));
        own.into_iter()
            .chain(before)
            .any(|line| line.contains(text))
    }

    fn lines(&mut self, site: Site) -> &[String] {
        let file = site.file();
        self.0.entry(file).or_insert_with(|| read(file))
    }

    /// The expression whose method is called at `site`: `flag[me]` in `self.flag[me].load(..)`.
    /// It is `None` if the source is not at hand.
    pub fn receiver(&mut self, site: Site) -> Option<String> {
        let lines = self.lines(site);
        let index = (site.line() as usize).checked_sub(1)?;
        let before: String = lines
            .get(index)?
            .chars()
            .take((site.column() as usize).checked_sub(1)?)
            .collect();
        // A chain of calls may be broken before each dot.
        let mut code = before.trim_start().to_owned();
        for line in lines[..index].iter().rev() {
            if !code.starts_with('.') {
                break;
            }
            code.insert_str(0, line.trim());
        }
        last_expression(code.strip_suffix('.')?).map(printable)
    }
}

/// The compiler records paths from the workspace's root, and tests run in a package's folder.
fn read(file: &str) -> Vec<String> {
    let starts = [
        env::current_dir().ok(),
        env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from),
        // An installed command runs anywhere, and its own subjects lie where it was built.
        Path::new(file)
            .starts_with("impls")
            .then(|| env!("CARGO_MANIFEST_DIR").into()),
    ];
    let folders = starts.iter().flatten().flat_map(|start| start.ancestors());
    let text = folders
        .map(|folder: &Path| folder.join(file))
        .find_map(|path| fs::read_to_string(path).ok());
    text.map(|text| text.lines().map(str::to_owned).collect())
        .unwrap_or_default()
}

/// The expression that `code` ends with, without `self.`, if it will do as a name.
fn last_expression(code: &str) -> Option<&str> {
    let mut depth = 0_usize;
    let is_boundary = |c: char| {
        match c {
            ')' | ']' => depth += 1,
            '(' | '[' if depth > 0 => depth -= 1,
            _ => return depth == 0 && !(c.is_alphanumeric() || "_.:".contains(c)),
        }
        false
    };
    let expression = code.rsplit(is_boundary).next()?;
    let name = expression
        .strip_prefix("self.")
        .unwrap_or(expression)
        .trim_start_matches('.');
    (name.len() <= LONGEST_NAME && name.starts_with(|c: char| c.is_alphabetic() || c == '_'))
        .then_some(name)
}

#[cfg(test)]
mod tests {
    use super::last_expression;

    #[test]
    fn the_receiver_is_the_last_whole_expression() {
        assert_eq!(
            last_expression("while self.flag[1 - me]"),
            Some("flag[1 - me]")
        );
        assert_eq!(last_expression("if !(tail.next"), Some("tail.next"));
        assert_eq!(
            last_expression("unsafe { node::get(tail) }.next"),
            Some("next")
        );
        assert_eq!(last_expression("let held = self.0"), None);
    }
}
