//! A long file, which is read in pieces, and plain events, which are read by a shortcut.

use std::io::Cursor;

use linpoint_formats::{Model, Options};
use proptest::prelude::any;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::{SAMPLES, calls};

/// So many rounds of three calls, of which one fails. `event` spells a process, a type, a method and
/// a value.
fn file(rounds: usize, event: impl Fn(usize, &str, &str, String) -> String) -> String {
    let round = |round: usize| {
        [
            event(0, "invoke", "write", round.to_string()),
            event(1, "invoke", "cas", "[1, 2]".into()),
            event(2, "invoke", "read", "null".into()),
            event(1, "fail", "cas", "[1, 2]".into()),
            event(2, "ok", "read", round.to_string()),
            event(0, "ok", "write", round.to_string()),
        ]
    };
    (0..rounds).flat_map(round).collect()
}

#[test]
fn a_file_in_pieces_is_read_as_it_is_whole() {
    let edn = |process, kind: &str, f: &str, value| {
        format!("{{:process {process}, :type :{kind}, :f :{f}, :value {value}}}\n")
    };
    let plain = file(2000, edn);
    let mut options = Options::default();
    options.model = Some(Model::Register);
    for file in [
        format!("[{plain}]"),
        format!("[{plain}"),
        format!("{{:history [{plain}]}}"),
        format!("{plain}WARN done\n{{:process 9, :type :ok, :f :read}}"),
        format!("\u{feff}; a title\n{plain}WARN done\n").replace('\n', "\r\n"),
        plain.replace(", ", ",\n "),
        file(2000, |process, kind, f, value| {
            edn(process, kind, f, format!("[7 {value}]"))
        }),
        file(2000, |process, kind, f, value| {
            format!(
                "{{\"process\":{process},\"type\":\"{kind}\",\"f\":\"{f}\",\"value\":{value}}}\n"
            )
        }),
        file(2000, |process, kind, f, value| {
            format!(
                "INFO jepsen.util - {process} :{kind} :{f} {}\n",
                value.replace("null", "nil")
            )
        }),
        plain,
    ] {
        assert!(file.len() > 1 << 18);
        let in_pieces = format!(
            "{:?}",
            linpoint_formats::read_file(Cursor::new(&file), options)
        );
        let whole = format!(
            "{:?}",
            linpoint_formats::read_with(file.as_bytes(), options)
        );
        assert!(in_pieces == whole, "{}", &file[..200]);
    }
}

#[test]
fn the_shortcut_reads_what_the_full_reader_does() {
    const CHANGES: &[u8] = b" ,:\"{}[]-+0179.enNt;#\\";
    let config = Config {
        cases: 3000,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&any::<[usize; 4]>(), |[sample, at, byte, kind]| {
        let sample = SAMPLES[2 * (sample % 2)];
        let (first, rest) = sample.split_once('\n').unwrap();
        let (mut rest, at) = (rest.as_bytes().to_vec(), at % rest.len());
        let change = (kind % 3 > 0).then_some(CHANGES[byte % CHANGES.len()]);
        rest.splice(at..at + usize::from(kind % 3 < 2), change);
        let rest = String::from_utf8(rest).unwrap();
        // The shortcut takes no event that is indented by a tab.
        let [quick, full] = ["\n ", "\n\t"].map(|indent| {
            calls(
                Model::Register,
                format!("{first}\n{rest}").replace('\n', indent),
            )
        });
        assert_eq!(quick, full.replace("\\t", " "), "{rest}");
        Ok(())
    });
    outcome.unwrap();
}

/// The calls of `events`, which the shortcut and the full reader must agree on.
fn calls_by_both(model: Model, events: &[(&str, &str, &str)]) -> String {
    let [quick, full] = [" ", "\t"].map(|indent| {
        let line = |(kind, f, value): &(&str, &str, &str)| {
            format!("{indent}{{:process 0, :type :{kind}, :f :{f}, :value {value}}}\n")
        };
        calls(model, events.iter().map(line).collect::<String>())
    });
    assert_eq!(quick, full);
    quick
}

#[test]
fn the_shortcut_reads_numbers_of_every_length() {
    let digits = "9081726354453627180";
    for number in (1..=digits.len())
        .flat_map(|length| ["", "-"].map(|sign| [sign, &digits[..length]].concat()))
    {
        let read = calls_by_both(
            Model::Register,
            &[("invoke", "read", "nil"), ("ok", "read", &number)],
        );
        assert_eq!(read, format!("0 read()={number} 0..1"));
    }
}

#[test]
fn a_pair_that_ends_in_a_truth_value_answers_only_a_sets_call_for_that_element() {
    let answer = |model, f, invoked, value| {
        calls_by_both(model, &[("invoke", f, invoked), ("ok", f, value)])
    };
    assert_eq!(
        answer(Model::Set, "add", "3", "[3 false]"),
        "0 add(3)=false 0..1"
    );
    assert!(answer(Model::Set, "contains", "3", "[4 true]").contains("where v is"));
    assert_eq!(
        answer(Model::Register, "read", "nil", "[3 true]"),
        "0 read()=[3, true] 0..1"
    );
    assert_eq!(
        answer(Model::Register, "read", "[3 nil]", "[3 true]"),
        "0 3.read()=true 0..1"
    );
}
