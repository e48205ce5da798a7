//! Any bytes are either refused with a printable error, or are a history that survives an export.

#![no_main]

use libfuzzer_sys::fuzz_target;
use linpoint_formats::{Format, Header, Model, Recording};

// An input is a plain file, so that any history can seed the corpus.
fuzz_target!(|file: &[u8]| {
    let mut models: Vec<Model> = Model::NAMES.iter().map(|(_, model)| *model).collect();
    models.dedup();
    for model in models {
        match linpoint_formats::read(file, Some(model)) {
            Ok(recording) => check(&recording, file),
            Err(error) => assert!(!error.to_string().contains(char::is_control), "{error:?}"),
        }
    }
});

fn check(recording: &Recording, file: &[u8]) {
    let history = recording.history();
    assert_eq!(recording.lines().len(), history.operations().len());
    assert!(!recording.threads().concat().contains(char::is_control));

    // What follows the last `;` is a comment to most readers, and a first state here.
    let text = String::from_utf8_lossy(file);
    let mut header = Header::new(recording.model());
    header.init = text
        .rsplit(';')
        .next()
        .and_then(|init| recording.parse_init(init).ok());

    // A drain's takes overlap within one thread, as may a client's records. No export has that.
    if history.operations().is_empty() || !history.completed().is_well_formed() {
        return;
    }
    let mut export = Vec::new();
    if let Err(error) = linpoint_formats::write(history, &header, &mut export) {
        let is_timed = matches!(
            recording.format(),
            Format::Records | Format::Csv | Format::Etcd
        );
        return assert!(is_timed, "{error}");
    }
    let again = linpoint_formats::read(&export[..], None).expect("an export can be read");
    assert_eq!(again.header(), &header);
    // Threads are numbered as they first appear, which a failed call may have decided.
    let [before, after] = [history, again.history()].map(|history| {
        let operations = history.operations().iter();
        operations.map(|call| (&call.call, call.invoked, &call.response))
    });
    assert!(before.eq(after));
}
