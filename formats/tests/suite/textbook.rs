//! The ways in which courses write a history.

use linpoint_formats::Model;

use crate::calls;

#[test]
fn spellings_of_one_history() {
    for file in [
        "A q.enq(3)\nB q.deq()\nA q:void\nB q:3",
        "1 A q.enq(3)\n2 B q.deq()\n3 A q: void\n4 B q: 3",
        "- A q.enqueue(3)\n- B q.dequeue()\n- A q:Ok()\n- B q:Ok(3)",
        "H = A q.enq(3); B q.deq(); A q:void; B q:3",
        "A: q.enq(3) // first\nB: q.deq()\nA: q:void\nB: q:3",
        "Exercise 4\n```\nA q.enq(3)\nB q.deq()\nA q:void\nB q:3\n```",
        "<A q.enq(3)>\n<B q.deq()>\n⟨A q:void⟩\n⟨B q:3⟩",
        "<q.enq(3) A> <q.deq() B> <q:Ok() A> <q:Ok(3) B>",
        "q.enq(3) A\nq.deq() B\nq:void A\nq:3 B",
    ] {
        let expected = "0 q.enq(3)=ok 0..2; 1 q.deq()=3 1..3";
        assert_eq!(calls(Model::Queue, file), expected, "{file}");
    }
}

#[test]
fn an_empty_queue_answers_nil_in_many_words() {
    for word in ["nil", "null", "empty()", "throws EmptyException", "⊥"] {
        let file = format!("A q.deq()\nA q:{word}");
        assert_eq!(calls(Model::Queue, file), "0 q.deq()=nil 0..1", "{word}");
    }
}

#[test]
fn whole_calls_and_abandoned_ones() {
    let file = "A r.write(x)\nA r:?\nA s.read():y\nB r.read() -> x";
    let expected = "0 r.write(x) 0..; 0 s.read()=y 1..2; 1 r.read()=x 3..4";
    assert_eq!(calls(Model::Register, file), expected);
}

#[test]
fn a_name_like_a_log_level_loses_no_response() {
    for (file, object) in [
        ("Debug q.deq()\nDebug q:3", "q."),
        ("error_handler q.deq()\nERROR_HANDLER q:3", "q."),
        ("info-1: deq()\ninfo-1: 3", ""),
        ("trace.deq() A\nTrace:3 A", "trace."),
        ("A q.deq()\nDEBUG waiting for q\nA q:3", "q."),
    ] {
        let expected = format!("0 {object}deq()=3 0..1");
        assert_eq!(calls(Model::Queue, file), expected, "{file}");
    }
}
