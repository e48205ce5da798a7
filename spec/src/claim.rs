//! A property with its scope.

use std::fmt;

use crate::Property;

/// A property of a whole object, or of one method.
///
/// It is written `linearizable`, `wait-free:enq` or `starvation-free(strong)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Claim {
    /// The method whose calls the claim is about, or `None` for every method.
    pub method: Option<&'static str>,
    /// What is claimed.
    pub property: Property,
    /// Whether the claim assumes strong fairness.
    pub strong_fairness: bool,
}

impl Claim {
    /// Narrows the claim to the calls of one method.
    ///
    /// # Panics
    ///
    /// If the property is neither a progress guarantee nor cancel-safe.
    #[must_use]
    pub fn of(mut self, method: &'static str) -> Self {
        assert!(
            self.property.is_progress() || self.property == Property::CancelSafe,
            "only a progress guarantee can be claimed for one method, or cancel-safe, and {self} is neither"
        );
        self.method = Some(method);
        self
    }

    /// Assumes that a blocked thread which is enabled again and again will run. Weak fairness, the
    /// default, promises that only to a thread which stays enabled.
    ///
    /// # Panics
    ///
    /// If the property is neither starvation-free nor deadlock-free.
    #[must_use]
    pub fn under_strong_fairness(mut self) -> Self {
        assert!(
            matches!(
                self.property,
                Property::StarvationFree | Property::DeadlockFree
            ),
            "only starvation-free and deadlock-free depend on fairness, and {self} is neither"
        );
        self.strong_fairness = true;
        self
    }

    /// Whether every object that meets this claim meets `other` too.
    pub fn implies(self, other: Self) -> bool {
        self.property.implies(other.property)
            && (self.method.is_none() || self.method == other.method)
            && (!self.strong_fairness || other.strong_fairness)
    }
}

impl Property {
    /// This progress guarantee, or cancel safety, for the calls of one method.
    pub fn of(self, method: &'static str) -> Claim {
        Claim::from(self).of(method)
    }

    /// This progress guarantee under strong fairness. See [`Claim::under_strong_fairness`].
    pub fn under_strong_fairness(self) -> Claim {
        Claim::from(self).under_strong_fairness()
    }
}

impl From<Property> for Claim {
    fn from(property: Property) -> Self {
        Self {
            method: None,
            property,
            strong_fairness: false,
        }
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let fairness = if self.strong_fairness { "(strong)" } else { "" };
        write!(f, "{}{fairness}", self.property)?;
        self.method.map_or(Ok(()), |method| write!(f, ":{method}"))
    }
}
