//! However a file was saved, it holds the same history.

use linpoint_formats::{Format, Model};

use crate::{SAMPLE_CALLS, SAMPLES, calls, read};

#[track_caller]
fn check<T: AsRef<[u8]>>(save: impl Fn(&str) -> T) {
    for sample in SAMPLES {
        let file = save(sample);
        let shown = String::from_utf8_lossy(file.as_ref());
        assert_eq!(calls(Model::Register, &file), SAMPLE_CALLS, "{shown}");
    }
}

#[test]
fn the_format_is_detected() {
    use Format::{Edn, Json, Log, Textbook};
    let formats = SAMPLES.map(|sample| read(Model::Register, sample).unwrap().format());
    assert_eq!(formats, [Edn, Edn, Json, Json, Log, Textbook]);
    check(str::to_owned);
}

#[test]
fn every_unicode_encoding_with_or_without_a_mark() {
    for mark in ["", "\u{feff}"] {
        check(|text| format!("{mark}{text}"));
        for unit in [u16::to_le_bytes, u16::to_be_bytes] {
            check(|text| {
                let units = mark.encode_utf16().chain(text.encode_utf16());
                units.flat_map(unit).collect::<Vec<_>>()
            });
        }
        for unit in [u32::to_le_bytes, u32::to_be_bytes] {
            check(|text| {
                let units = mark.chars().chain(text.chars()).map(u32::from);
                units.flat_map(unit).collect::<Vec<_>>()
            });
        }
    }
}

#[test]
fn a_legacy_code_page_keeps_values_apart_and_is_noted() {
    let file = b"A write(\"\xe9\"):void\nA read():\"\xe8\"";
    let expected = r#"0 write("é")=ok 0..1; 0 read()="è" 2..3"#;
    assert_eq!(calls(Model::Register, file), expected);
    assert!(read(Model::Register, file).unwrap().notes()[0].contains("Latin-1"));
}

#[test]
fn line_ends_and_spaces() {
    for end in ["\r\n", "\r", "\r\r\n", "\n\n\n", " \t\n", "\n    "] {
        check(|text| text.replace('\n', end));
    }
    check(|text| text.trim_end().to_owned());
    check(|text| text.replace('\t', "    "));
    check(|text| format!("\n\n{text}\u{1a}"));
}

#[test]
fn colour_codes() {
    check(|text| format!("\x1b[1;32m{}", text.replace('\n', "\x1b[0m\n")));
}

#[test]
fn comments() {
    for comment in ["; a note", "# a note", "// a note", ";; {:type :invoke}"] {
        check(|text| {
            format!(
                "{comment}\n{}",
                text.replace('\n', &format!("\n{comment}\n"))
            )
        });
    }
}

#[test]
fn other_log_lines() {
    for line in [
        "INFO  jepsen.core - Worker 3 starting",
        "2024-05-01 10:00:00,123 WARN [main] retrying (attempt 2)",
        "[INFO] connected to n1:2379",
    ] {
        check(|text| format!("{line}\n{}", text.replace('\n', &format!("\n{line}\n"))));
    }
}

#[test]
fn skipped_lines_are_noted() {
    let recording = read(Model::Register, format!("{}INFO done", SAMPLES[4])).unwrap();
    assert_eq!(recording.notes(), ["skipped line 6, which holds no event"]);
}

#[test]
fn letter_case() {
    // JSON itself has only one `null`.
    check(|text| text.to_uppercase().replace("NULL", "null"));
    check(str::to_lowercase);
}

#[test]
fn lines_are_those_of_the_file() {
    let file = format!("; title\n\n{}", SAMPLES[0]).replace('\n', "\r\n");
    let recording = read(Model::Register, file).unwrap();
    let lines = recording.lines().iter().map(|at| (at.invoked, at.returned));
    assert!(lines.eq([(3, Some(5)), (4, Some(6)), (7, None)]));
}

#[test]
fn pasted_from_markdown() {
    check(|text| format!("```text\n{text}```\n"));
}

#[test]
fn json_that_was_wrapped_or_retyped() {
    for file in [
        format!("{{\"name\": \"etcd\",\n\"history\": {}}}", SAMPLES[3]),
        format!("{{:name \"etcd\", :history {}}}", SAMPLES[1]),
        SAMPLES[2].replacen("0", "\"0\"", 1),
        SAMPLES[2].replace("\"ok\"", "\" :ok \""),
    ] {
        assert_eq!(calls(Model::Register, &file), SAMPLE_CALLS, "{file}");
    }
}

#[test]
fn maps_that_went_through_a_logger() {
    for sample in [SAMPLES[0], SAMPLES[2]] {
        let file = sample.replace('{', "[main] INFO 12:00:01 client - {");
        let file = format!("INFO starting {{:nodes 5}}\n{file}INFO done");
        assert_eq!(calls(Model::Register, &file), SAMPLE_CALLS, "{file}");
    }
    let echo = "WARN retrying {:process 1, :type :invoke, :f :write, :value 9}";
    assert!(read(Model::Register, format!("{}{echo}", SAMPLES[0])).is_err());
    assert!(read(Model::Register, format!("{echo}\n{}", SAMPLES[0])).is_err());
}
