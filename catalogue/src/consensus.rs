//! The built-in consensus protocols.

use linpoint_core::Subject;
use linpoint_impls::consensus::test_and_set::{self, TestAndSet};
use linpoint_impls::consensus::{cas, from_binary, registers_only};
use linpoint_impls::flawed::consensus::{test_and_set_inverted, test_and_set_three};

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::consensus(cas::Cas::<u64>::new).declare(cas::declaration()),
        Subject::consensus(|_| from_binary::FromBinary::<u64, _>::new(TestAndSet::default()))
            .declare(from_binary::declaration()),
        Subject::consensus(registers_only::RegistersOnly::<u64>::new)
            .declare(registers_only::declaration()),
        Subject::consensus(|_| TestAndSet::<u64>::default()).declare(test_and_set::declaration()),
        Subject::consensus(|_| test_and_set_inverted::TestAndSetInverted::default())
            .declare(test_and_set_inverted::declaration()),
        Subject::consensus(|_| test_and_set_three::TestAndSetThree::default())
            .declare(test_and_set_three::declaration()),
    ]
}
