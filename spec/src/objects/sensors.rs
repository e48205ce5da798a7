//! The latest of the readings that several sensors report.

use crate::{Call, Outcomes, Spec, Value};

/// Keeps the reading with the latest time, in whatever order the readings come in.
pub trait Sensors<T> {
    /// Keeps `reading`, unless there is one from `time` or later.
    fn update(&self, time: u64, reading: T);

    /// The latest reading with its time, or `None` before the first update.
    fn get(&self) -> Option<(u64, T)>;
}

/// A call on sensors.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SensorsOp {
    /// `update(time, reading)` answers `ok`.
    Update(u64, Value),
    /// `get()` answers `[time, reading]`, or `nil`.
    Get,
}

/// The spec of sensors. The default has no reading yet.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SensorsSpec(Option<(u64, Value)>);

impl Spec for SensorsSpec {
    type Op = SensorsOp;

    fn decode(&self, _thread: usize, call: &Call) -> Option<SensorsOp> {
        match call.parts() {
            ("update", [time, reading]) => Some(SensorsOp::Update(
                time.as_int()?.try_into().ok()?,
                reading.clone(),
            )),
            ("get", []) => Some(SensorsOp::Get),
            _ => None,
        }
    }

    fn step(self, op: &SensorsOp) -> Outcomes<Self> {
        match (op, self.0.clone()) {
            (SensorsOp::Update(time, _), Some((latest, _))) if *time <= latest => {
                Outcomes::one((), self)
            }
            (SensorsOp::Update(time, reading), _) => {
                Outcomes::one((), Self(Some((*time, reading.clone()))))
            }
            (SensorsOp::Get, latest) => Outcomes::one(
                latest.map(|(time, reading)| vec![time.into(), reading]),
                self,
            ),
        }
    }

    fn ignores_threads(&self) -> bool {
        true
    }
}
