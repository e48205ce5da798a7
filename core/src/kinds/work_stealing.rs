//! Subjects that are work-stealing deques.

use linpoint_spec::objects::work_stealing::{WorkStealing, WorkStealingOp, WorkStealingSpec};

use crate::object::item::{item, taken};
use crate::slots::Slots;
use crate::{Arg, Item, Method, Object, Roles, Setup, Subject};

const OWNER: usize = 0;

impl Subject {
    /// A work-stealing deque. `new` makes the owner's handle. Thread 0 is the owner, and the others
    /// steal.
    pub fn work_stealing<T: Item, D>(
        _adapter: D,
        new: impl Fn() -> D::Owner + Send + Sync + 'static,
    ) -> Self
    where
        D: WorkStealing<T> + 'static,
    {
        let object = Object::new(|_| WorkStealingSpec::new(D::IS_FIFO))
            .method(Method::new("push").arg(Arg::Fresh))
            .method(Method::new("pop"))
            .method(Method::new("steal"));
        let handles = move |setup: &Setup| {
            let owner = new();
            let thieves =
                Slots::new(|me| (me != OWNER && me < setup.threads).then(|| D::thief(&owner)));
            let mut owner = Some(owner);
            (Slots::new(|me| owner.take_if(|_| me == OWNER)), thieves)
        };
        let subject = Self::new(object, handles, |(owners, thieves), me, op| {
            // SAFETY: this is a call of thread `me`.
            match (op, unsafe { (owners.slot(me), thieves.slot(me)) }) {
                (WorkStealingOp::Push(number), (Some(owner), _)) => {
                    D::push(owner, item(number)).into()
                }
                (WorkStealingOp::Pop, (Some(owner), _)) => taken(D::pop(owner)),
                (WorkStealingOp::Steal, (_, Some(thief))) => taken(D::steal(thief)),
                _ => unreachable!("the roles give thread {me} no call {op:?}"),
            }
        });
        let roles = Roles::new().only("push", [OWNER]).only("pop", [OWNER]);
        subject
            .named(crate::target::name_of::<D>())
            .with_fixed_roles(roles.only("steal", 1..Roles::THREAD_LIMIT))
    }
}
