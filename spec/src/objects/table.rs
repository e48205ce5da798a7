//! The state of many things, by key.

/// A map in which every key has a value. It is a sorted list, since a search copies and keeps far
/// more states than it changes, and most have one entry.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Table<K, V> {
    /// No entry holds `blank`, so that states which behave alike are equal.
    entries: Vec<(K, V)>,
    pub(super) blank: V,
}

impl<K: Ord + Clone, V: Eq + Clone> Table<K, V> {
    pub(super) fn new(blank: V) -> Self {
        Self {
            entries: Vec::new(),
            blank,
        }
    }

    fn find(&self, key: &K) -> Result<usize, usize> {
        self.entries.binary_search_by(|(known, _)| known.cmp(key))
    }

    pub(super) fn get(&self, key: &K) -> &V {
        self.find(key).map_or(&self.blank, |at| &self.entries[at].1)
    }

    /// The value of `key`, which must be [set](Self::set) again.
    pub(super) fn take(&mut self, key: &K) -> V {
        match self.find(key) {
            Ok(at) => std::mem::replace(&mut self.entries[at].1, self.blank.clone()),
            Err(_) => self.blank.clone(),
        }
    }

    pub(super) fn set(&mut self, key: &K, value: V) {
        match (self.find(key), value == self.blank) {
            (Ok(at), true) => _ = self.entries.remove(at),
            (Ok(at), false) => self.entries[at].1 = value,
            (Err(at), false) => self.entries.insert(at, (key.clone(), value)),
            (Err(_), true) => {}
        }
    }

    pub(super) fn extend(&mut self, entries: impl IntoIterator<Item = (K, V)>) {
        for (key, value) in entries {
            self.set(&key, value);
        }
    }
}
