//! Checking a history that your own program recorded, with no engine.

#[test]
fn a_stale_read_is_the_call_that_cannot_be_placed() {
    use linpoint::spec::objects::register::RegisterSpec;
    use linpoint::spec::{Call, Checker, History, Verdict};

    // Record the events in the order of time. Both reads overlap the write.
    let mut history = History::new();
    let write = history.invoke(0, Call::new("write", [1.into()]));
    let fresh = history.invoke(1, Call::new("read", []));
    history.respond(fresh, 1);
    let stale = history.invoke(2, Call::new("read", []));
    history.respond(stale, 0);
    history.respond(write, ());

    let verdict = Checker::new(RegisterSpec::new(0)).check(&history).unwrap();
    let Verdict::No(refutation) = verdict else {
        panic!("{verdict:?}");
    };
    assert_eq!(refutation.culprit, stale);
    assert_eq!(refutation.allowed, [1.into()]);
}
