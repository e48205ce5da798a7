//! The distinct faults that have been found, for a search that goes on after its first witness.

use linpoint_machine::Fault;
use linpoint_spec::Claim;

use crate::judge::Signature;

#[derive(Clone)]
pub(crate) struct Faults {
    /// How many faults to find for each claim, besides the known ones.
    pub wanted: usize,
    /// What tokens showed when they were replayed before the search.
    pub known: Vec<(Claim, Signature)>,
    found: Vec<(Claim, Signature)>,
}

impl Default for Faults {
    fn default() -> Self {
        Self {
            wanted: 1,
            known: Vec::new(),
            found: Vec::new(),
        }
    }
}

impl Faults {
    /// Whether a witness may leave its claim open.
    pub fn goes_on(&self) -> bool {
        self.wanted > 1 || !self.known.is_empty()
    }

    /// Whether the claim has a witness already.
    pub fn has_any(&self, claim: Claim) -> bool {
        self.of(claim).next().is_some()
    }

    pub fn is_new(&self, claim: Claim, signature: &Signature) -> bool {
        !self.of(claim).any(|found| found.matches(signature))
    }

    /// Answers whether the fault is new.
    pub fn add(&mut self, claim: Claim, signature: &Signature) -> bool {
        let is_new = self.is_new(claim, signature);
        self.found
            .extend(is_new.then(|| (claim, signature.clone())));
        is_new
    }

    /// Whether the claim needs no more searching.
    pub fn are_enough(&self, claim: Claim) -> bool {
        let unknown = self.of(claim).filter(|it| !self.is_known(claim, it));
        unknown.count() >= self.wanted
    }

    /// A known fault covers the claim that it refutes, and the stronger ones. It does not cover a
    /// weaker one: a line where a thread is known to starve may hide a deadlock too.
    pub fn is_known(&self, claim: Claim, signature: &Signature) -> bool {
        let mut known = self.known.iter();
        known.any(|(refuted, it)| (it.is_crash || claim.implies(*refuted)) && it.matches(signature))
    }

    pub fn is_known_crash(&self, fault: &Fault) -> bool {
        let mut known = self.known.iter();
        known.any(|(_, it)| Signature::of_crash(fault).is_some_and(|crash| it.matches(&crash)))
    }

    fn of(&self, claim: Claim) -> impl Iterator<Item = &Signature> {
        let found = self.found.iter().filter(move |(it, _)| *it == claim);
        found.map(|(_, signature)| signature)
    }
}
