//! Examples from teaching. The figures are those of Herlihy, Shavit, Luchangco and Spear, *The Art
//! of Multiprocessor Programming*, 2nd edition.

use linpoint_spec::Property::{self, Linearizable, Regular, Safe, SequentiallyConsistent};
use linpoint_spec::objects::queue::QueueSpec;
use linpoint_spec::objects::register::RegisterSpec;
use linpoint_spec::objects::several::Several;
use linpoint_spec::objects::stack::StackSpec;

use crate::notation::{grades, history, holds};

fn queue(text: &str) -> String {
    grades(&QueueSpec::unbounded(), text)
}

fn register(text: &str) -> String {
    grades(&RegisterSpec::new(0), text)
}

#[test]
fn fig_3_4_two_writes_do_not_mix() {
    let writes = "A:write(7) B:write(-3) A=ok B=ok";
    assert_eq!(register(&format!("{writes} B:read()=-7")), "");
    assert_eq!(register(&format!("{writes} B:read()=7")), "LSQ");
    assert_eq!(register(&format!("{writes} B:read()=-3")), "LSQ");
}

#[test]
fn fig_3_5_a_thread_sees_its_own_last_write() {
    assert_eq!(register("A:write(7)=ok A:write(-3)=ok A:read()=7"), "");
}

#[test]
fn fig_3_6_overlapping_calls_go_either_way() {
    assert_eq!(
        queue("A:enq(x) B:enq(y) A=ok B=ok A:deq() B:deq() A=y B=x"),
        "LSQ"
    );
}

#[test]
fn fig_3_7_sequential_consistency_ignores_real_time() {
    assert_eq!(queue("A:enq(x)=ok B:enq(y)=ok A:deq()=y"), "S");
}

#[test]
fn fig_3_8_sequential_consistency_is_not_compositional() {
    let whole =
        history("A:p.enq(x)=ok B:q.enq(y)=ok A:q.enq(x)=ok B:p.enq(y)=ok A:p.deq()=y B:q.deq()=x");
    let queues = Several::new(QueueSpec::unbounded());
    assert!(holds(
        &queues,
        SequentiallyConsistent,
        &whole.of_object("p")
    ));
    assert!(holds(
        &queues,
        SequentiallyConsistent,
        &whole.of_object("q")
    ));
    assert!(!holds(&queues, SequentiallyConsistent, &whole));
}

#[test]
fn fig_3_9_a_pending_call_may_take_effect() {
    assert_eq!(queue("A:enq(x) B:deq()=x"), "LSQ");
    assert_eq!(queue("A:enq(x) B:deq()=nil"), "LSQ");
    assert_eq!(queue("B:deq()=x"), "");
}

#[test]
fn section_3_5_a_rest_orders_the_calls_around_it() {
    let puts = "A:enq(x) B:enq(y) A=ok B=ok C:enq(z)=ok";
    assert_eq!(
        queue(&format!("{puts} C:deq()=y C:deq()=x C:deq()=z")),
        "LSQ"
    );
    assert_eq!(queue(&format!("{puts} C:deq()=z")), "S");
}

#[test]
fn quiescent_consistency_ignores_program_order_until_a_rest() {
    assert_eq!(queue("B:deq() A:enq(x)=ok A:enq(y)=ok B=y"), "Q");
    assert_eq!(queue("A:enq(x)=ok A:enq(y)=ok B:deq()=y"), "");
}

#[test]
fn fig_4_3_reads_during_a_write() {
    let strongest = |first: i32, second: i32, third: i32| -> Option<Property> {
        let text = format!(
            "A:write(0)=ok B:read()={first} A:write(1) B:read()={second} B:read()={third} A=ok"
        );
        let mut conditions = [Linearizable, Regular, Safe].into_iter();
        conditions.find(|condition| holds(&RegisterSpec::new(0), *condition, &history(&text)))
    };
    assert_eq!(strongest(0, 0, 0), Some(Linearizable));
    assert_eq!(strongest(0, 0, 1), Some(Linearizable));
    assert_eq!(strongest(0, 1, 1), Some(Linearizable));
    assert_eq!(strongest(0, 1, 0), Some(Regular));
    assert_eq!(strongest(0, 5, 0), Some(Safe));
    assert_eq!(strongest(1, 1, 1), None);
}

#[test]
fn one_history_can_suit_a_queue_and_a_stack() {
    assert_eq!(queue("A:enq(3) B:enq(4)=ok B:deq() A=ok B=3"), "LSQ");
    assert_eq!(
        grades(
            &StackSpec::unbounded(),
            "A:push(3) B:push(4)=ok B:pop() A=ok B=3"
        ),
        "LSQ"
    );
}

#[test]
fn an_item_leaves_a_queue_once() {
    assert_eq!(
        queue("A:enq(5) B:enq(3) A=ok B=ok A:deq() B:deq() A=3 B=3"),
        ""
    );
}

#[test]
fn readers_may_lag_but_not_go_back() {
    assert_eq!(register("A:write(1)=ok B:read()=0 C:read()=1"), "S");
    assert_eq!(register("A:write(1) B:read()=1 B:read()=0 A=ok"), "Q");
}

#[test]
fn two_stack_histories_with_the_same_threads_are_equivalent() {
    let interleaved =
        history("A:s.push(x) B:s.pop()=x A=ok A:s.push(y) B:s.push(y) A=ok A:s.pop()=y B=ok");
    let sequential =
        history("A:s.push(x)=ok A:s.push(y)=ok B:s.pop()=x A:s.pop()=y B:s.push(y)=ok");
    assert!(interleaved.is_equivalent_to(&sequential));

    // Equivalence does not keep legality: here the pop of x comes while y is on top.
    let stacks = Several::new(StackSpec::unbounded());
    assert!(holds(&stacks, Linearizable, &interleaved));
    assert!(!sequential.is_legal(stacks));
}
