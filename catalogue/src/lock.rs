//! The built-in locks.

use linpoint_core::Subject;
use linpoint_impls::flawed::lock::{
    bakery_wrapping, covering, fast_path, flaky, lock_one, lock_two, peterson_acq_rel,
    peterson_tree_leaf_first, peterson_waiting_unlock,
};
use linpoint_impls::lock::{
    bakery, bakery_timestamps, filter, l_exclusion, mcs, one_bit, peterson, peterson_tree,
    styer_peterson, test_and_set, ticket,
};
use linpoint_impls::timestamp::unbounded::Unbounded;

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::lock(bakery::Bakery::new).declare(bakery::declaration()),
        Subject::lock(bakery_wrapping::BakeryWrapping::new).declare(bakery_wrapping::declaration()),
        Subject::lock(|_| fast_path::FastPath::default()).declare(fast_path::declaration()),
        Subject::lock(filter::Filter::new).declare(filter::declaration()),
        Subject::lock(|_| flaky::Flaky::default()).declare(flaky::declaration()),
        Subject::lock(|_| lock_one::LockOne::default()).declare(lock_one::declaration()),
        Subject::lock(|_| lock_two::LockTwo::default()).declare(lock_two::declaration()),
        Subject::lock(mcs::Mcs::new).declare(mcs::declaration()),
        Subject::lock(one_bit::OneBit::new).declare(one_bit::declaration()),
        Subject::lock(|_| peterson::Peterson::default()).declare(peterson::declaration()),
        Subject::lock(|_| peterson_acq_rel::PetersonAcqRel::default())
            .declare(peterson_acq_rel::declaration()),
        Subject::lock(peterson_tree::PetersonTree::new).declare(peterson_tree::declaration()),
        Subject::lock(peterson_tree_leaf_first::PetersonTreeLeafFirst::new)
            .declare(peterson_tree_leaf_first::declaration()),
        Subject::lock(|_| peterson_waiting_unlock::PetersonWaitingUnlock::default())
            .declare(peterson_waiting_unlock::declaration()),
        Subject::lock(|_| test_and_set::TestAndSet::default()).declare(test_and_set::declaration()),
        Subject::lock(|_| ticket::Ticket::default()).declare(ticket::declaration()),
        Subject::l_exclusion(l_exclusion::LFilter::new).declare(l_exclusion::declaration()),
        Subject::lock(|threads| bakery_timestamps::BakeryTimestamps::new(threads, Unbounded::new))
            .declare(bakery_timestamps::declaration()),
        Subject::lock(styer_peterson::StyerPeterson::new).declare(styer_peterson::declaration()),
        Subject::lock(covering::new).declare(covering::declaration()),
    ]
}
