//! The histories of Porcupine and Knossos get those projects' verdicts.

use std::fs;
use std::path::{Path, PathBuf};

use super::run;

/// A folder of `../shared` with its table of expected results, unless it is not there.
fn listing(name: &str) -> Option<(PathBuf, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../../shared")
        .join(name);
    let Ok(table) = fs::read_to_string(folder.join("expected.tsv")) else {
        // Straight to the stream, since the harness hides what a passing test prints.
        let note = format!("skipped: there is no ../shared/{name}\n");
        std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).unwrap();
        return None;
    };
    assert!(table.lines().count() > 1);
    Some((folder, table))
}

#[test]
fn every_listed_history_gets_its_verdict() {
    let Some((folder, table)) = listing("histories") else {
        return;
    };
    let rows: Vec<_> = table.lines().skip(1).collect();
    let mut wrong = Vec::new();
    for row in rows {
        let [file, model, init, nil_read, verdict] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row:?} does not have five columns");
        };
        let path = folder.join(file);
        let mut args = vec![
            path.to_str().unwrap(),
            "--model",
            model,
            "--nil-read",
            nil_read,
        ];
        if init != "-" {
            args.extend(["--init", init]);
        }
        let ended = run(&args, "");
        // Knossos passes a history in which every call fails. Here that is undecided.
        let text = fs::read_to_string(&path).unwrap();
        let wanted = if text.contains(":ok") {
            i32::from(verdict == "no")
        } else {
            3
        };
        if ended.code != wanted {
            wrong.push(format!("{row}: exit {}\n{}", ended.code, ended.output));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn every_listed_case_gets_its_exit_code() {
    let Some((folder, table)) = listing("histories/cases") else {
        return;
    };
    for row in table.lines().skip(1) {
        let [file, flags, codes, _] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row:?} does not have four columns");
        };
        let path = folder.join(file);
        let args: Vec<_> = path.to_str().into_iter().chain(flags.split(' ')).collect();
        let ended = run(&args, "");
        assert!(
            codes.contains(&ended.code.to_string()),
            "{row}\n{}",
            ended.output
        );
    }
}
