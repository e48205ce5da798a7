//! Arguments of any type, from a proptest `Strategy` or from `Arbitrary`.

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::slice::Iter;

use arbitrary::{Arbitrary, Unstructured};
use linpoint_spec::Value;
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::Args;
use crate::{Arg, Method};

/// A fuzzer's input has one byte for each argument.
const MOST_VALUES: usize = 256;
/// How many values are drawn at most, since many may be equal.
const MOST_DRAWS: usize = 4 * MOST_VALUES;
/// How many draws of a strategy are also shrunk, and by how many steps each.
const SHRUNK_DRAWS: usize = 4;
const MOST_SHRINKING_STEPS: usize = 1024;
/// How many of the last values of that shrinking are kept.
const KEPT_STEPS: usize = 8;
/// The most bytes that an `Arbitrary` value is made from.
const MOST_BYTES: usize = 64;

/// Arguments of any type, for [`SubjectBuilder::method`](crate::SubjectBuilder::method).
///
/// Up to 256 distinct values are drawn once, always with the same seed, and put in the order of the
/// length of their `Debug` forms. A scenario picks among them, shrinking moves towards the front, and
/// under `cargo fuzz` the fuzzer's bytes pick. Values whose `Debug` forms are equal count as one.
///
/// ```no_run
/// # use linpoint_core as linpoint;
/// use linpoint::sync::Mutex;
/// use linpoint::{Subject, Values};
///
/// let words = Values::from_strategy("[a-c]{0,3}");
/// let replace = |old: &mut String, new| std::mem::replace(old, new);
/// Subject::with_spec(Mutex::default, String::new)
///     .method("replace", words, move |it, new| replace(&mut it.lock().unwrap(), new), replace)
///     .build()
///     .assert();
/// ```
#[derive(Clone, Debug)]
pub struct Values<T>(Vec<(Value, T)>);

impl<T: Debug> Values<T> {
    /// Values of a proptest strategy, with the simplest that it shrinks to.
    ///
    /// # Panics
    ///
    /// If the strategy gives no value.
    #[track_caller]
    pub fn from_strategy(strategy: impl Strategy<Value = T>) -> Self {
        let rng = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
        let mut runner = TestRunner::new_with_rng(Config::default(), rng);
        let trees = (0..MOST_DRAWS).filter_map(|_| strategy.new_tree(&mut runner).ok());
        Self::of(trees.enumerate().flat_map(|(draw, mut tree)| {
            let mut values = vec![tree.current()];
            while draw < SHRUNK_DRAWS && values.len() < MOST_SHRINKING_STEPS && tree.simplify() {
                values.push(tree.current());
            }
            values.split_off(values.len().saturating_sub(KEPT_STEPS))
        }))
    }

    /// Values that the type makes from random bytes, from none up to 64.
    ///
    /// # Panics
    ///
    /// If it makes no value.
    #[track_caller]
    pub fn arbitrary() -> Self
    where
        T: for<'a> Arbitrary<'a>,
    {
        let mut rng = fastrand::Rng::with_seed(0);
        Self::of((0..MOST_DRAWS).filter_map(|draw| {
            // Few and small bytes make simple values, and those come first.
            let largest = u8::MAX >> (7 - draw % 8);
            let length = (draw / 4).min(MOST_BYTES);
            let bytes = Vec::from_iter((0..length).map(|_| rng.u8(..=largest)));
            T::arbitrary_take_rest(Unstructured::new(&bytes)).ok()
        }))
    }

    #[track_caller]
    fn of(mut draws: impl Iterator<Item = T>) -> Self {
        let mut distinct = BTreeMap::new();
        while let Some(value) = draws.next().filter(|_| distinct.len() < MOST_VALUES) {
            let text = format!("{value:?}");
            distinct.entry((text.len(), text)).or_insert(value);
        }
        let name = std::any::type_name::<T>();
        assert!(!distinct.is_empty(), "no value of {name} could be drawn");
        let entry = |((_, text), value): ((usize, String), T)| (recorded(text), value);
        Self(distinct.into_iter().map(entry).collect())
    }

    /// Keeps only so many of the simplest. Calls must often have equal arguments to get in each
    /// other's way, so keep few values of a key.
    #[must_use]
    pub fn at_most(mut self, count: usize) -> Self {
        self.0.truncate(count);
        self
    }
}

/// A `Debug` form as a history has it. Two forms never give the same.
fn recorded(text: String) -> Value {
    let inner = text.strip_prefix('"').and_then(|it| it.strip_suffix('"'));
    match inner.filter(|it| !it.contains(['"', '\\'])) {
        Some(plain) => plain.into(),
        None => Value::Symbol(text.into()),
    }
}

impl<T: Clone + Send + Sync + 'static> Args<T> for Values<T> {
    fn describe(&self, method: Method) -> Method {
        method.arg(Arg::one_of(self.0.iter().map(|(form, _)| form.clone())))
    }

    fn take(&self, _: usize, values: &mut Iter<'_, Value>) -> Option<T> {
        let wanted = values.next()?;
        let (_, value) = self.0.iter().find(|(form, _)| form == wanted)?;
        Some(value.clone())
    }
}
