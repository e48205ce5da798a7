//! Subjects that keep the latest reading of several sensors.

use linpoint_spec::Value;
use linpoint_spec::objects::sensors::{Sensors, SensorsOp, SensorsSpec};

use crate::object::item::item;
use crate::{Arg, Item, Method, Object, Subject};

impl Subject {
    /// The latest reading of several sensors. Scenarios use the times 0 to 3.
    pub fn sensors<T: Item, S>(new: impl Fn() -> S + Send + Sync + 'static) -> Self
    where
        S: Sensors<T> + Send + Sync + 'static,
    {
        let object = Object::new(|_| SensorsSpec::default())
            .method(
                Method::new("update")
                    .arg(Arg::one_of(0..=3))
                    .arg(Arg::Fresh),
            )
            .method(Method::new("get"));
        Self::new(
            object,
            move |_| new(),
            |sensors, _, op| match op {
                SensorsOp::Update(time, number) => sensors.update(*time, item(number)).into(),
                SensorsOp::Get => sensors.get().map_or(Value::Nil, |(time, reading)| {
                    vec![time.into(), reading.to_value()].into()
                }),
            },
        )
    }
}
