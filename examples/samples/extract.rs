//! Turns each block of Rust in README.md and docs/ into a test. rustdoc would compile a sample's
//! `#[test]` functions without running them, and link each sample apart.
//!
//! A sample with no `#[test]` is the body of one, unless it has a `main`. Words after `rust,` on
//! the fence say more:
//!
//! | word | the sample |
//! | --- | --- |
//! | `should_panic` | must fail with a witness |
//! | `no_run` | is only compiled, since it needs the build that `linpoint test` makes |
//! | `continued` | goes on from the page's previous sample |
//! | `revised` | is the page's previous sample, with this in place of the item that has the same first line |
//! | `excerpt=PATH` | is a part of that file, which is compiled where it stands |

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

const MUST_FAIL: &str = "#[test] #[should_panic(expected = \"Replay with\")]";

struct Sample {
    /// The line of its fence.
    line: usize,
    words: Vec<String>,
    code: String,
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=../README.md");
    println!("cargo::rerun-if-changed=../docs");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let docs = fs::read_dir("../docs")?.flatten().map(|entry| entry.path());
    let mut pages: Vec<PathBuf> = docs.chain(["../README.md".into()]).collect();
    pages.retain(|page| page.is_file() && page.extension().is_some_and(|ending| ending == "md"));
    pages.sort();

    let mut modules = String::new();
    for page in pages {
        for sample in samples(&fs::read_to_string(&page)?) {
            let name = module_name(&page, sample.line);
            let file = out.join(format!("{name}.rs"));
            // The blank lines give errors and witnesses the page's own line numbers.
            fs::write(&file, "\n".repeat(sample.line - 1) + &sample.test())?;
            writeln!(modules, "#[path = {file:?}] mod {name};")?;
        }
    }
    Ok(fs::write(out.join("manual.rs"), modules)?)
}

fn module_name(page: &Path, line: usize) -> String {
    let stem = page.file_stem().unwrap_or_default().to_string_lossy();
    let stem = stem.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
    format!("{}_{line}", stem.to_lowercase())
}

/// What follows the backticks, if `line` opens or closes a block.
fn fence(line: &str) -> Option<&str> {
    line.trim_start().strip_prefix("```")
}

fn samples(page: &str) -> Vec<Sample> {
    let mut samples: Vec<Sample> = Vec::new();
    let mut lines = (1..).zip(page.lines());
    while let Some((line, text)) = lines.next() {
        let Some(info) = fence(text) else {
            continue;
        };
        let block = lines.by_ref().take_while(|(_, text)| fence(text).is_none());
        let code: String = block.flat_map(|(_, text)| [text, "\n"]).collect();
        let mut words = info.split(',').map(|word| word.trim().to_owned());
        if !matches!(words.next().as_deref(), Some("rust" | "rs")) {
            continue;
        }
        let words = words.collect();
        let sample = Sample { line, words, code };
        match samples.last_mut() {
            Some(previous) if sample.says("continued") => previous.append(sample),
            Some(previous) if sample.says("revised") => {
                let revision = previous.revised(sample);
                samples.push(revision);
            }
            _ => samples.push(sample),
        }
    }
    samples
}

impl Sample {
    fn says(&self, word: &str) -> bool {
        self.words.iter().any(|own| own == word)
    }

    fn revised(&self, revision: Self) -> Self {
        let first_line = revision.code.lines().next().unwrap_or_default();
        let (before, item) = (self.code.split_once(first_line)).expect("no item begins like this");
        let (_, after) = item.split_once("\n}\n").expect("the item has no end");
        let code = [before, &revision.code, after].concat();
        Self { code, ..revision }
    }

    /// Blank lines stand in for the prose between the two.
    fn append(&mut self, next: Self) {
        let gap = (next.line - self.line).saturating_sub(self.code.lines().count());
        self.code += &"\n".repeat(gap);
        self.code += &next.code;
        self.words.extend(next.words);
    }

    /// The source of its module, from the line of the fence on.
    fn test(&self) -> String {
        let code = &self.code;
        let mut attributes = "#[test]";
        for word in &self.words {
            if let Some(path) = word.strip_prefix("excerpt=") {
                return excerpt(code, path);
            }
            match word.as_str() {
                "should_panic" => attributes = MUST_FAIL,
                "no_run" => attributes = "",
                "continued" | "revised" => {}
                _ => return format!("#[test] fn sample() {{ panic!(\"no {{}}\", {word:?}) }}"),
            }
        }
        if code.contains("#[test]") {
            format!("\n{}", code.replace("#[test]", attributes))
        } else if code.contains("fn main(") {
            let main = format!("{attributes} fn main(");
            format!("\n{}", code.replace("fn main(", &main))
        } else {
            format!("{attributes} fn sample() {{\n{code}}}")
        }
    }
}

fn excerpt(code: &str, path: &str) -> String {
    format!(
        r#"#[test] fn is_an_excerpt() {{
            let words = |text: &str| Vec::from_iter(text.split_whitespace()).join(" ");
            let file = include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/../", {path:?}));
            assert!(words(file).contains(&words({code:?})), "the page differs from {{}}", {path:?});
        }}"#
    )
}
