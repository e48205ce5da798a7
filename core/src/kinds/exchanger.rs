//! Subjects that are exchangers.

use std::time::Duration;

use linpoint_spec::Property;
use linpoint_spec::objects::exchanger::{Exchanger, ExchangerSpec};

use crate::object::item::item;
use crate::{Arg, Item, Method, Object, Subject};

/// Long enough for real threads to meet, and short enough for many lone calls. Under a model engine
/// the scheduler decides when it is over.
const TIMEOUT: Duration = Duration::from_micros(20);

impl Subject {
    /// An exchanger. The spec lets any call time out, so use [`Self::reaches`] to show that calls
    /// really meet.
    pub fn exchanger<T: Item, E>(new: impl Fn() -> E + Send + Sync + 'static) -> Self
    where
        E: Exchanger<T> + Send + Sync + 'static,
    {
        let object = Object::new(|_| ExchangerSpec::default())
            .anonymous()
            .method(Method::new("exchange").arg(Arg::Fresh))
            .judged_as([Property::Linearizable]);
        Self::new(
            object,
            move |_| new(),
            |exchanger, _, op| match exchanger.exchange(item(&op.item), TIMEOUT) {
                Ok(theirs) => theirs.to_value(),
                Err(mine) if mine.to_value() == op.item => ExchangerSpec::TIMEOUT,
                // No spec allows this answer, which shows the wrong item that came back.
                Err(other) => vec![ExchangerSpec::TIMEOUT, other.to_value()].into(),
            },
        )
    }
}
