//! A limit gives no verdict.

use std::sync::mpsc;
use std::time::Duration;

use linpoint_spec::objects::kv::KvSpec;
use linpoint_spec::{Call, Checker, Decision, Limit, Outcomes, Spec, Value, Verdict};

use crate::notation::{history, refutation};

/// A store as a user would specify it, which only the general search can check.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
struct OwnStore(KvSpec);

impl Spec for OwnStore {
    type Op = <KvSpec as Spec>::Op;

    fn decode(&self, thread: usize, call: &Call) -> Option<Self::Op> {
        self.0.decode(thread, call)
    }

    fn step(self, op: &Self::Op) -> Outcomes<Self> {
        self.0.step(op).map(Self)
    }

    fn key(&self, op: &Self::Op) -> Option<Value> {
        self.0.key(op)
    }
}

/// Twenty overlapping appends, and a read that none of their orders explains.
fn hard() -> String {
    let appends: String = ('A'..='T')
        .map(|thread| format!("{thread}:append(k,{thread}) "))
        .collect();
    let responses: String = ('A'..='T').map(|thread| format!("{thread}=ok ")).collect();
    format!("{appends} {responses} A:get(k)=none")
}

#[test]
fn each_limit_leaves_the_history_undecided() {
    let checker = Checker::new(OwnStore::default());
    for (checker, limit) in [
        (checker.clone().max_states(1000), Limit::States),
        (checker.clone().timeout(Duration::ZERO), Limit::Time),
        (checker.max_memory(1 << 20), Limit::Memory),
    ] {
        assert_eq!(
            checker.check(&history(&hard())),
            Ok(Verdict::Undecided(limit))
        );
        assert_eq!(checker.decide(&history(&hard())), Ok(Decision::Undecided));
    }
}

#[test]
fn the_longest_time_limit_is_none() {
    let checker = Checker::new(OwnStore::default()).timeout(Duration::MAX);
    assert_eq!(checker.decide(&history("A:put(k,v)=ok")), Ok(Decision::Yes));
}

#[test]
fn a_hard_key_does_not_hide_another_keys_failure() {
    let whole = history(&format!("{} A:get(other)=unwritten", hard()));
    assert_eq!(
        refutation(
            &Checker::new(OwnStore::default()).max_states(100_000),
            &whole
        )
        .calls,
        [21]
    );
}

#[test]
fn a_search_reports_its_progress() {
    let (sender, reports) = mpsc::channel();
    let checker = Checker::new(OwnStore::default())
        .max_states(1000)
        .on_progress(move |progress| sender.send(*progress).unwrap());
    assert_eq!(checker.decide(&history(&hard())), Ok(Decision::Undecided));
    let first = reports.try_recv().unwrap();
    assert_eq!((first.calls, first.states), (21, 1));
}
