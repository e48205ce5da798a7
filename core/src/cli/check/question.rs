//! What is asked about a history: the flags, over the header of an exported file.

use std::time::Duration;

use bytesize::ByteSize;
use linpoint_formats::{Model, Recording};
use linpoint_spec::objects::register::NilRead;
use linpoint_spec::{Property, Value};

use super::{Args, text};

#[derive(Clone)]
pub(super) struct Question {
    pub(super) model: Model,
    /// `None` stands for the model's own first state.
    pub(super) init: Option<Value>,
    pub(super) capacity: Option<usize>,
    pub(super) nil_read: NilRead,
    pub(super) condition: Property,
    pub(super) timeout: Duration,
    pub(super) max_memory: ByteSize,
}

impl Question {
    pub(super) fn new(
        args: &Args,
        recording: &Recording,
        notes: &mut Vec<String>,
    ) -> Result<Self, String> {
        let (model, header) = (recording.model(), recording.header());
        let init = args.init.as_deref().map(|init| recording.parse_init(init));
        let init = init
            .transpose()
            .map_err(|error| text::error("--init", error))?;
        let condition = args.consistency.or(header.consistency);
        let question = Self {
            model,
            init: init.or_else(|| header.init.clone()),
            capacity: args.capacity.or(header.capacity),
            nil_read: args.nil_read,
            condition: condition.unwrap_or(Property::Linearizable),
            timeout: args.timeout,
            max_memory: args.max_memory,
        };
        let is_bounded = matches!(model, Model::Queue | Model::Stack | Model::Mutex);
        if question.capacity.is_some() && !is_bounded {
            return Err(format!(
                "--capacity is for a queue, a stack or a mutex, not a {model}"
            ));
        }
        if question
            .init
            .as_ref()
            .and_then(Value::as_list)
            .is_some_and(|items| !items.is_empty())
            && recording.has_pending_drain()
        {
            return Err(
                "--init cannot give items to a queue with a drain that has not returned".to_owned(),
            );
        }
        if question.nil_read == NilRead::Unknown && !question.reads_registers() {
            notes.push(format!("--nil-read changes nothing for a {model}"));
        }
        Ok(question)
    }

    /// As in `sequentially consistent`.
    pub(super) fn condition_in_words(&self) -> String {
        self.condition.to_string().replace('-', " ")
    }

    /// A regular or safe register's calls need not take effect in any one order.
    pub(super) fn asks_for_order(&self) -> bool {
        !matches!(self.condition, Property::Regular | Property::Safe)
    }

    pub(super) fn reads_registers(&self) -> bool {
        matches!(
            self.model,
            Model::Register | Model::MultiRegister | Model::Kv
        )
    }
}
