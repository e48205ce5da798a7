//! What an exported file says about how to check it.

use linpoint_spec::{Property, Value};

use crate::Model;

/// The consistency conditions that a history can be checked for.
pub const CONDITIONS: &[Property] = &[
    Property::Linearizable,
    Property::SequentiallyConsistent,
    Property::QuiescentlyConsistent,
    Property::Serializable,
    Property::StrictlySerializable,
    Property::Regular,
    Property::Safe,
];

/// What an exported file says about how to check it. A flag of `linpoint check` overrides a field.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Header {
    /// The kind of object.
    pub model: Option<Model>,
    /// The first state: a value for a register or a counter, a list of items for a container, and
    /// a list of `[key value]` for [`Model::MultiRegister`] and [`Model::Kv`]. Any other value for
    /// those two is what every key starts as.
    pub init: Option<Value>,
    /// How many items a queue or a stack holds, or how many holders a lock admits.
    pub capacity: Option<usize>,
    /// The condition to check: one of [`CONDITIONS`].
    pub consistency: Option<Property>,
}

impl Header {
    /// A header that names `model`, and nothing else.
    pub fn new(model: Model) -> Self {
        Self {
            model: Some(model),
            ..Self::default()
        }
    }
}
