//! The execution trees that `--html` draws for consensus protocols.

use std::fs;

use crate::command::linpoint;

/// How many states of a valency the page's table counts.
fn states(page: &str, valency: &str) -> usize {
    let Some((_, rest)) = page.split_once(&format!("{valency}</th><td>")) else {
        return 0;
    };
    let count = rest.split(' ').next().unwrap();
    count.replace(',', "").parse().unwrap()
}

#[test]
fn trees_show_where_a_protocol_decides_and_where_it_cannot() {
    let folder = tempfile::tempdir().unwrap();
    let output = linpoint(&format!(
        "conformance consensus/test-and-set consensus/test-and-set-three consensus/registers-only \
         splitter/bouncer --engine shuttle --html {}",
        folder.path().display()
    ));
    assert_eq!(output.code, 0, "{}{}", output.stdout, output.stderr);
    let read = |name: &str| fs::read_to_string(folder.path().join(format!("{name}.html")));

    // Either thread, neither or both have published; in the last case both are about to swap.
    let right = read("tree-consensus.test-and-set").unwrap();
    assert_eq!(states(&right, "bivalent"), 3);
    assert_eq!(states(&right, "critical"), 1);
    assert_eq!(
        states(&right, "disagreement") + states(&right, "unknown"),
        0
    );
    assert!(right.contains("Every schedule was explored") && !right.contains('…'));
    let (_, moves) = right.split_once("id=\"critical\"").unwrap();
    assert_eq!(moves.matches("swap is_decided").count(), 2);
    let subject = read("subject-consensus.test-and-set").unwrap();
    assert!(subject.contains("href=\"tree-consensus.test-and-set.html\""));

    let wrong = read("tree-consensus.test-and-set-three").unwrap();
    let (_, drawing) = wrong.split_once("id=\"tree\"").unwrap();
    assert!(drawing.contains("class=\"disagreement\""));

    // With registers alone no state is critical, and some schedules never end.
    let endless = read("tree-consensus.registers-only").unwrap();
    assert_eq!(
        states(&endless, "critical") + states(&endless, "disagreement"),
        0
    );
    assert!(states(&endless, "univalent") > 0 && states(&endless, "unknown") > 0);
    assert!(endless.contains("The exploration was cut"));

    assert!(read("tree-splitter.bouncer").is_err());
}
