//! The built-in sets.

use linpoint_core::{Subject, Tracked};
use linpoint_impls::flawed::set::{plain_cas, separate_mark};
use linpoint_impls::set::{hand_over_hand, harris_michael};

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::set(hand_over_hand::HandOverHand::<Tracked>::default)
            .declare(hand_over_hand::declaration())
            .totally_ordered(),
        Subject::set(harris_michael::HarrisMichael::<Tracked>::default)
            .declare(harris_michael::declaration())
            .totally_ordered(),
        Subject::set(plain_cas::PlainCas::<Tracked>::default).declare(plain_cas::declaration()),
        Subject::set(separate_mark::SeparateMark::<Tracked>::default)
            .declare(separate_mark::declaration()),
    ]
}
