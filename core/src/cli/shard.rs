//! One machine's share of the subjects.

use std::str::FromStr;

/// Shard `index` of `count`, from 1.
#[derive(Clone, Copy)]
pub(super) struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// Deals the items out in turn, which spreads each family over the shards. A subject's search
    /// starts from the seed alone, so its verdicts do not depend on its company.
    pub fn share<T>(self, items: Vec<T>) -> Vec<T> {
        let items = items.into_iter().skip(self.index - 1);
        items.step_by(self.count).collect()
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (index, count) = text.split_once('/')?;
            let (index, count) = (index.trim().parse().ok()?, count.trim().parse().ok()?);
            (1..=count)
                .contains(&index)
                .then_some(Self { index, count })
        };
        parse().ok_or("a shard is I/N, with I from 1 to N, as in 2/4")
    }
}
