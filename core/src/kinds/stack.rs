//! Subjects that are stacks.

use linpoint_spec::objects::stack::{BoundedStack, Stack, StackOp, StackSpec};

use crate::object::item::{item, offered, taken};
use crate::{Arg, Item, Method, Object, Setup, Subject};

fn object(spec: fn(&Setup) -> StackSpec) -> Object<StackSpec> {
    Object::new(spec)
        .anonymous()
        .method(Method::new("push").arg(Arg::Fresh))
        .method(Method::new("pop"))
}

impl Subject {
    /// An unbounded stack.
    pub fn stack<T: Item, S>(new: impl Fn() -> S + Send + Sync + 'static) -> Self
    where
        S: Stack<T> + Send + Sync + 'static,
    {
        let object = object(|_| StackSpec::unbounded());
        Self::new(
            object,
            move |_| new(),
            |stack, _, op| match op {
                StackOp::Push(number) => stack.push(item(number)).into(),
                StackOp::Pop => taken(stack.pop()),
            },
        )
    }

    /// A bounded stack. `new` takes the capacity, from 1 to 3.
    pub fn bounded_stack<T: Item, S>(new: impl Fn(usize) -> S + Send + Sync + 'static) -> Self
    where
        S: BoundedStack<T> + Send + Sync + 'static,
    {
        let object = object(|setup| StackSpec::bounded(setup.size)).sizes(1..=3);
        Self::new(
            object,
            move |setup| new(setup.size),
            |stack, _, op| match op {
                StackOp::Push(number) => offered(stack.push(item(number))),
                StackOp::Pop => taken(stack.pop()),
            },
        )
    }
}
