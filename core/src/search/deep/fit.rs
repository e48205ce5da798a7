//! Fits a deep scenario to the spec, so that no burst waits for a call that never comes.

use linpoint_machine::panics;
use linpoint_spec::{Call, Spec, Value};

use crate::engine::Runner;
use crate::erased::AnySpec;
use crate::scenario::{Phase, Planned, Scenario};
use crate::target::Target;

/// The most outcomes that the spec may offer beyond one for each call. Each is a copy of a large
/// state, as when a pool may give any of a thousand items.
const MOST_ALTERNATIVES: usize = 4_000;

/// The scenario with each burst cut short before the round that the spec cannot follow.
pub(super) fn fit(mut scenario: Scenario, runner: &Runner) -> Option<Scenario> {
    let target = runner.target();
    loop {
        let mut progress = (0, 0);
        // A spec that was written for short histories may overflow in a long one.
        let is_whole = panics::catch(|| follow(&scenario, target, &mut progress));
        runner.charge(scenario.calls_made());
        if is_whole.is_ok_and(|whole| whole.is_some()) {
            return (scenario.obeys(&target.interface, &target.roles)).then_some(scenario);
        }
        let (index, round) = progress;
        let (first, body) = (scenario.loops()).find(|(first, body)| index < first + body.len())?;
        let shorter = body.iter().filter(|_| round > 0);
        let shorter: Vec<Planned> = shorter.map(|call| call.with_rounds(round)).collect();
        scenario.calls.splice(first..first + body.len(), shorter);
    }
}

/// Takes the spec through the calls in their planned order. `progress` gets the index and the round
/// of each. An ordinary parallel call may wait, since another thread may end that.
fn follow(scenario: &Scenario, target: &Target, progress: &mut (usize, usize)) -> Option<()> {
    let (interface, mut state) = (
        &target.interface,
        target.oracle.first_state(&scenario.setup),
    );
    let (mut fresh, mut alternatives) = (1.., 0);
    let calls_each = interface.call_limit(&target.roles).unwrap_or(usize::MAX);
    for (made, (index, round, planned)) in scenario.unrolled(interface).enumerate() {
        *progress = (index, round);
        let method = &interface.methods[usize::from(planned.method)];
        let call = Call::new(method.name, method.values(planned.args, &mut fresh));
        let may_wait = planned.phase == Phase::Parallel && planned.burst.is_none();
        let unchanged = may_wait.then(|| state.clone());
        let mut make = |state: AnySpec, call: &Call| {
            let op = state.decode(planned.thread.into(), call)?;
            let mut outcomes = state.step(&op).into_iter();
            let first = outcomes.find_map(|outcome| Some((outcome.result?, outcome.state)));
            alternatives += outcomes.count();
            first
        };
        let made_whole = make(state, &call).and_then(|(answer, state)| match method.release {
            Some(release) if answer != Value::Bool(false) => {
                Some(make(state, &Call::new(release, call.args().iter().cloned()))?.1)
            }
            _ => Some(state),
        });
        state = made_whole.or(unchanged)?;
        if planned.burst.is_some() && (alternatives > MOST_ALTERNATIVES || made >= calls_each) {
            return None;
        }
    }
    Some(())
}
