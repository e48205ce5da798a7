//! Rust values as the arguments and answers of a history.

use linpoint_spec::Value;

const SOME: Value = Value::symbol("some");
const OK: Value = Value::symbol("ok");
const ERR: Value = Value::symbol("err");

/// A type whose values can stand in a history, as a call's answer or argument.
#[diagnostic::on_unimplemented(
    message = "linpoint cannot record a `{Self}` in a history",
    note = "convert it in both closures: to a number, `bool`, `char` or string, or to an `Option`, `Result`, `Vec` or tuple of those",
    note = "or implement `linpoint::Answer` for it"
)]
pub trait Answer {
    /// The value in the history. Two answers must give equal values exactly if they are equal.
    fn answer(&self) -> Value;
}

macro_rules! simple_answers {
    ($($simple:ty),*) => {$(
        impl Answer for $simple {
            fn answer(&self) -> Value {
                (*self).into()
            }
        }
    )*};
}
simple_answers!((), bool, u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);

impl Answer for Value {
    fn answer(&self) -> Value {
        self.clone()
    }
}

impl Answer for char {
    fn answer(&self) -> Value {
        self.to_string().answer()
    }
}

impl Answer for str {
    fn answer(&self) -> Value {
        self.into()
    }
}

impl Answer for String {
    fn answer(&self) -> Value {
        self.as_str().into()
    }
}

impl<T: Answer + ?Sized> Answer for &T {
    fn answer(&self) -> Value {
        T::answer(self)
    }
}

impl<T: Answer + ?Sized> Answer for Box<T> {
    fn answer(&self) -> Value {
        T::answer(self)
    }
}

impl<T: Answer> Answer for Vec<T> {
    fn answer(&self) -> Value {
        self.iter().map(T::answer).collect()
    }
}

impl<A: Answer, B: Answer> Answer for (A, B) {
    fn answer(&self) -> Value {
        Value::from_iter([self.0.answer(), self.1.answer()])
    }
}

impl<A: Answer, B: Answer, C: Answer> Answer for (A, B, C) {
    fn answer(&self) -> Value {
        Value::from_iter([self.0.answer(), self.1.answer(), self.2.answer()])
    }
}

/// `None` is `nil`. `Some(x)` is plain `x`, unless that could be mistaken.
impl<T: Answer> Answer for Option<T> {
    fn answer(&self) -> Value {
        match self.as_ref().map(T::answer) {
            None => Value::Nil,
            Some(inner) if inner == Value::Nil || has_tag(&inner, &SOME) => tagged(SOME, inner),
            Some(inner) => inner,
        }
    }
}

/// `Err(e)` is `[err, e]`. `Ok(x)` is plain `x`, unless that could be mistaken.
impl<T: Answer, E: Answer> Answer for Result<T, E> {
    fn answer(&self) -> Value {
        match self.as_ref().map(T::answer) {
            Err(error) => tagged(ERR, error.answer()),
            Ok(inner) if has_tag(&inner, &ERR) || has_tag(&inner, &OK) => tagged(OK, inner),
            Ok(inner) => inner,
        }
    }
}

fn tagged(tag: Value, inner: Value) -> Value {
    Value::from_iter([tag, inner])
}

fn has_tag(value: &Value, tag: &Value) -> bool {
    value.as_list().and_then(<[Value]>::first) == Some(tag)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::Answer;

    #[test]
    fn nested_answers_stay_apart() {
        fn options<T: Copy>(inner: &[T]) -> Vec<Option<T>> {
            inner.iter().copied().map(Some).chain([None]).collect()
        }
        fn results<T: Copy>(inner: &[T]) -> Vec<Result<T, T>> {
            inner.iter().flat_map(|one| [Ok(*one), Err(*one)]).collect()
        }
        let deep = options(&options(&results(&results(&results(&options(&options(
            &[1],
        )))))));
        let values: BTreeSet<_> = deep.iter().map(Answer::answer).collect();
        assert_eq!(values.len(), deep.len());
    }
}
