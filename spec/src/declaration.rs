//! What an implementation says about itself.

use std::collections::BTreeMap;

use crate::{Claim, Property, Roles};

/// The verdict that a declaration expects for a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Expectation {
    /// No engine refutes the claim.
    Holds,
    /// The suite refutes the claim.
    Fails,
    /// The suite refutes the claim, but only with weak memory.
    FailsOnWeakMemory,
}

/// An implementation's name, roles and claims.
///
/// A progress guarantee brings along what follows from it: `holds([LockFree])` also declares
/// obstruction-free and deadlock-free, and `fails([LockFree])` also declares that wait-free fails.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Declaration {
    /// The family and the algorithm, as in `queue/michael-scott`.
    pub name: String,
    /// One line on the algorithm.
    pub summary: &'static str,
    /// How the implementation may be used.
    pub roles: Roles,
    /// What is expected of each claim.
    pub claims: BTreeMap<Claim, Expectation>,
    /// The marks that the search must reach before any claim counts as holding.
    pub marks: Vec<&'static str>,
}

impl Declaration {
    /// A declaration with no claims, for any use by 2 to 4 threads.
    pub fn new(name: impl Into<String>, summary: &'static str) -> Self {
        Self {
            name: name.into(),
            summary,
            roles: Roles::new(),
            claims: BTreeMap::new(),
            marks: Vec::new(),
        }
    }

    /// Restricts how the implementation is used.
    #[must_use]
    pub fn roles(mut self, roles: Roles) -> Self {
        self.roles = roles;
        self
    }

    /// Declares claims that must survive the search.
    ///
    /// # Panics
    ///
    /// If that contradicts what is already declared. So do the other methods that declare claims.
    #[must_use]
    pub fn holds(self, claims: impl IntoIterator<Item = impl Into<Claim>>) -> Self {
        self.expect(claims, Expectation::Holds)
    }

    /// Declares claims that the search must refute.
    #[must_use]
    pub fn fails(self, claims: impl IntoIterator<Item = impl Into<Claim>>) -> Self {
        self.expect(claims, Expectation::Fails)
    }

    /// Declares claims that hold under sequentially consistent memory, and that weak memory breaks.
    #[must_use]
    pub fn fails_on_weak_memory(self, claims: impl IntoIterator<Item = impl Into<Claim>>) -> Self {
        self.expect(claims, Expectation::FailsOnWeakMemory)
    }

    /// Declares marks, set with `linpoint_sync::mark::reached`, that some execution must pass.
    #[must_use]
    pub fn reaches(mut self, marks: impl IntoIterator<Item = &'static str>) -> Self {
        self.marks.extend(marks);
        self
    }

    fn expect(
        mut self,
        claims: impl IntoIterator<Item = impl Into<Claim>>,
        expectation: Expectation,
    ) -> Self {
        for claim in claims.into_iter().map(Into::into) {
            let follows = |other: &Claim| match expectation {
                Expectation::Holds => claim.implies(*other),
                _ => other.implies(claim),
            };
            // Claims about one method, or under strong fairness, stand only as they are written.
            let is_plain = claim == claim.property.into();
            let progress = Property::PROGRESS.into_iter().map(Claim::from);
            let consequences = progress.filter(|other| is_plain && follows(other));
            for claim in consequences.chain([claim]) {
                let earlier = self.claims.insert(claim, expectation);
                assert!(
                    earlier.is_none_or(|earlier| earlier == expectation),
                    "{} declares that {claim} both holds and fails",
                    self.name
                );
            }
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::{Declaration, Expectation};
    use crate::Property::{DeadlockFree, LockFree, ObstructionFree, StarvationFree, WaitFree};

    #[test]
    fn progress_claims_bring_along_their_consequences() {
        let declared = Declaration::new("x", "")
            .holds([LockFree])
            .fails([StarvationFree]);
        let claims: Vec<_> = (declared.claims.iter())
            .map(|(claim, expected)| (claim.property, *expected == Expectation::Holds))
            .collect();
        let expected = [
            (WaitFree, false),
            (LockFree, true),
            (ObstructionFree, true),
            (StarvationFree, false),
            (DeadlockFree, true),
        ];
        assert_eq!(claims, expected);
    }

    #[test]
    #[should_panic(expected = "both holds and fails")]
    fn a_contradiction_is_refused() {
        let _ = Declaration::new("x", "")
            .holds([WaitFree])
            .fails([DeadlockFree]);
    }
}
