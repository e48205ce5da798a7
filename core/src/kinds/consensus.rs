//! Subjects that are consensus protocols.

use linpoint_spec::Property;
use linpoint_spec::objects::consensus::{
    Consensus, ConsensusSpec, breach_of_agreement, breach_of_validity,
};

use crate::object::item::item;
use crate::{Arg, Item, Method, Object, Subject};

impl Subject {
    /// A consensus protocol. `new` takes the number of threads.
    ///
    /// Besides linearizability, the conditions are `agreement` and `validity`.
    pub fn consensus<T: Item, C>(new: impl Fn(usize) -> C + Send + Sync + 'static) -> Self
    where
        C: Consensus<T> + Send + Sync + 'static,
    {
        let object = Object::new(|_| ConsensusSpec::default())
            .method(Method::new("decide").arg(Arg::Fresh))
            .one_shot()
            .judged_as([Property::Linearizable])
            .condition("agreement", |_, history| breach_of_agreement(history))
            .condition("validity", |_, history| breach_of_validity(history));
        Self::new(
            object,
            move |setup| new(setup.threads),
            |protocol, me, number| protocol.decide(me, item(number)).to_value(),
        )
    }
}
