//! The built-in keepers of sensor readings.

use linpoint_core::{Subject, Tracked};
use linpoint_impls::sensors::{lock_free, locked};

pub(super) fn subjects() -> Vec<Subject> {
    vec![
        Subject::sensors(lock_free::Latest::<Tracked>::default).declare(lock_free::declaration()),
        Subject::sensors(locked::Locked::<Tracked>::default).declare(locked::declaration()),
    ]
}
