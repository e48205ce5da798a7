//! The words for histories.

use linpoint_spec::objects::queue::QueueSpec;

use crate::notation::history;

#[test]
fn projections_keep_the_order_of_events() {
    let whole = history("A:q.enq(3) B:p.enq(4)=ok B:q.deq() A=ok B=3 C:p.deq()");
    assert_eq!(whole.of_thread(1), history("B:p.enq(4)=ok B:q.deq()=3"));
    assert_eq!(
        whole.of_object("q"),
        history("A:q.enq(3) B:q.deq() A=ok B=3")
    );
    assert_eq!(
        whole.completed(),
        history("A:q.enq(3) B:p.enq(4)=ok B:q.deq() A=ok B=3")
    );
    assert_eq!(whole.of_object("r"), history(""));
}

#[test]
fn well_formed_sequential_complete_and_legal() {
    let words = |text| {
        let history = history(text);
        [
            history.is_well_formed(),
            history.is_sequential(),
            history.is_complete(),
            history.is_legal(QueueSpec::unbounded()),
        ]
    };
    assert_eq!(words(""), [true, true, true, true]);
    assert_eq!(words("A:enq(1)=ok B:deq()=1"), [true, true, true, true]);
    assert_eq!(words("A:enq(1)=ok B:deq()=2"), [true, true, true, false]);
    assert_eq!(words("A:enq(1)=ok B:deq()"), [true, true, false, true]);
    assert_eq!(words("A:enq(1) B:deq()=1 A=ok"), [true, false, true, false]);
    assert_eq!(words("A:enq(1) A:deq()=1"), [false, false, false, false]);
}

#[test]
fn equivalence_is_about_what_each_thread_sees() {
    let one = history("A:enq(3) B:enq(4)=ok B:deq() A=ok B=3");
    assert!(one.is_equivalent_to(&history("B:enq(4)=ok B:deq()=3 A:enq(3)=ok")));
    for other in [
        "A:enq(3)=ok B:enq(4)=ok B:deq()=4",
        "A:enq(3)=ok B:deq()=3 B:enq(4)=ok",
        "A:enq(3) B:enq(4)=ok B:deq()=3",
        "C:enq(3)=ok B:enq(4)=ok B:deq()=3",
    ] {
        assert!(!one.is_equivalent_to(&history(other)), "{other}");
    }
}

#[test]
fn retaining_calls_gives_what_projecting_does() {
    let whole = history("A:enq(1) B:enq(2) C:deq() B=ok A=ok B:deq()=2");
    for thread in 0..3 {
        let mut retained = whole.clone();
        retained.retain(|index| whole.operations()[index].thread != thread);
        assert_eq!(retained, whole.project(|call| call.thread != thread));
    }
}
