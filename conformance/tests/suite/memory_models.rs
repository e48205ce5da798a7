//! Choosing a memory model, and naming the models on which a claim holds.

use linpoint::Property::Linearizable;
use linpoint::sync::atomic::{AtomicU32, Ordering::Relaxed};
use linpoint::{Fresh, Memory, Roles, Subject};
use serde_json::json;

use crate::command::linpoint;

/// It publishes an item with no release, so only weak memory shows the flag without the item.
fn relaxed_mailbox() -> Subject {
    let put = |[item, flag]: &[AtomicU32; 2], new| {
        item.store(new, Relaxed);
        flag.store(1, Relaxed);
    };
    let get =
        |[item, flag]: &[AtomicU32; 2], ()| (flag.load(Relaxed) == 1).then(|| item.load(Relaxed));
    let roles = Roles::new().threads(2..=2).calls_each(1);
    Subject::with_spec(Default::default, || None)
        .method("put", Fresh, put, |item, new| *item = Some(new))
        .method("get", (), get, |item, ()| *item)
        .build()
        .roles(roles.only("put", [0]).only("get", [1]))
}

#[test]
fn a_subject_is_searched_on_the_chosen_model_alone() {
    let weak = relaxed_mailbox().memory(Memory::Weak).run();
    let finding = weak.finding(Linearizable).unwrap();
    assert!(finding.witness().is_some(), "{weak}");
    assert_eq!(finding.memory(), [Memory::Weak]);

    let declared = relaxed_mailbox().fails_on_weak_memory([Linearizable]);
    let sequential = declared.memory(Memory::Sequential).run();
    let finding = sequential.finding(Linearizable).unwrap();
    assert!(finding.survived(), "{sequential}");
    assert!(sequential.is_as_declared(), "{sequential}");
    assert_eq!(finding.memory(), [Memory::Sequential]);
}

#[test]
fn a_result_that_holds_lists_its_models() {
    for (flag, models) in [
        ("", json!(["sequential", "weak"])),
        ("--memory sequential", json!(["sequential"])),
        ("--memory weak", json!(["weak"])),
    ] {
        let output = linpoint(&format!("conformance counter/cas {flag} --json -"));
        assert_eq!(output.code, 0, "{}", output.stdout);
        let results = output.results();
        let is_safety = |result: &&serde_json::Value| result["property"] == "linearizable";
        assert_eq!(results.iter().find(is_safety).unwrap()["memory"], models);
        for result in &results {
            assert_eq!(result["verdict"] == "holds", result["memory"].is_array());
        }
    }
}

#[test]
fn an_engine_without_the_chosen_model_is_refused() {
    let output = linpoint("classify counter/cas --engine shuttle --memory weak");
    assert_eq!(output.code, 2);
    assert!(output.stderr.contains("weak memory"), "{}", output.stderr);
}
