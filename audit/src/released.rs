//! Replays the tokens that an earlier release printed.

use std::error::Error;
use std::fs;

use crate::crates;

/// `path` has a header, and then a row for each token: its subject, its claim, its witness's threads
/// and calls, and the token. Each must still show that witness.
pub fn replay_all(path: &str) -> Result<(), Box<dyn Error>> {
    let table = fs::read_to_string(path).map_err(|error| format!("cannot read {path}: {error}"))?;
    let rows: Vec<&str> = table.lines().skip(1).collect();
    let lost = |row: &&str| replay(row).err().map(|error| format!("{row}: {error}"));
    let lost: Vec<String> = rows.iter().filter_map(lost).collect();
    if rows.is_empty() || !lost.is_empty() {
        return Err(format!("these tokens no longer replay:\n{}", lost.join("\n")).into());
    }
    println!("All {} tokens replay.", rows.len());
    Ok(())
}

fn replay(row: &str) -> Result<(), Box<dyn Error>> {
    let [name, claim, threads, calls, token] = row.split('\t').collect::<Vec<_>>()[..] else {
        return Err("the row has not five fields".into());
    };
    let entries = crates::entries();
    let entry = entries.iter().find(|entry| entry.declaration.name == name);
    let report = entry
        .ok_or("the subject is gone")?
        .subject()
        .replay(token)?;
    let finding = &report.findings()[0];
    let witness = finding.witness().ok_or("it refutes nothing")?;
    let shown = (
        finding.claim.to_string(),
        witness.threads(),
        witness.calls(),
    );
    if shown != (claim.to_owned(), threads.parse()?, calls.parse()?) {
        return Err(format!("it shows {shown:?}").into());
    }
    Ok(())
}
