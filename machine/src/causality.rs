//! What an execution on weak memory has besides its steps: happens-before, stale accesses and races.

/// A set of an execution's calls, one bit each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct CallSet(u128);

impl CallSet {
    /// The most calls that an execution on weak memory can have.
    pub const CAPACITY: usize = u128::BITS as usize;

    pub fn contains(self, call: usize) -> bool {
        self.0 >> call & 1 == 1
    }

    pub fn includes(self, other: Self) -> bool {
        other.0 & !self.0 == 0
    }

    #[must_use]
    pub fn with(self, call: usize) -> Self {
        Self(self.0 | 1 << call)
    }
}

impl FromIterator<usize> for CallSet {
    fn from_iter<I: IntoIterator<Item = usize>>(calls: I) -> Self {
        calls.into_iter().fold(Self::default(), Self::with)
    }
}

/// What happens before one call.
#[derive(Clone, Copy, Debug, Default, Hash)]
pub struct Past {
    /// The calls whose response happens before this one's invocation.
    pub returned: CallSet,
    /// The calls whose invocation happens before this one's response.
    pub invoked: CallSet,
}

/// An atomic access that takes effect before a store which ran earlier: a load reads an older value,
/// or a store is overwritten at once. Both fields are indices of steps.
#[derive(Clone, Copy, Debug)]
pub struct Stale {
    pub access: usize,
    /// The store that follows it.
    pub missed: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Causality {
    /// How many unobserved calls the execution begins with. They happen before all later calls, and
    /// `pasts` and its sets count from the first call after them.
    pub unobserved: usize,
    /// One for each call.
    pub pasts: Vec<Past>,
    pub stale: Vec<Stale>,
    /// The first two conflicting steps that happens-before does not order, the earlier first.
    pub race: Option<[usize; 2]>,
}

impl Causality {
    /// Whether the call `earlier` happens before the call `later`.
    pub fn precedes(&self, earlier: usize, later: usize) -> bool {
        self.pasts[later].returned.contains(earlier)
    }

    /// The order of the calls, and whether no access was stale.
    pub fn order(&self) -> (&[Past], bool) {
        (&self.pasts, self.stale.is_empty())
    }
}
