//! The histories of Porcupine and Knossos get those projects' verdicts.

use std::fs;
use std::path::Path;

use super::run;

#[test]
fn every_listed_history_gets_its_verdict() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/histories");
    let Ok(table) = fs::read_to_string(folder.join("expected.tsv")) else {
        // Straight to the stream, since the harness hides what a passing test prints.
        let note = b"skipped: the public histories are not in ../shared/histories\n";
        return std::io::Write::write_all(&mut std::io::stderr(), note).unwrap();
    };
    let rows: Vec<_> = table.lines().skip(1).collect();
    assert!(!rows.is_empty());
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
        if ended.code != i32::from(verdict == "no") {
            wrong.push(format!("{row}: exit {}\n{}", ended.code, ended.output));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
