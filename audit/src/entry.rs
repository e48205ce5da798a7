//! One audited type: its subject, the verdicts to expect, and what its authors say of it.

use linpoint::Property::{MemorySafe, RaceFree};
use linpoint::spec::Declaration;
use linpoint::{Claim, Subject};

pub struct Entry {
    /// The name starts with the crate's, as in `heapless/mpmc`.
    pub declaration: Declaration,
    /// The claims that the crate makes. A claim that fails is a broken promise only if one of these
    /// implies it.
    pub promises: Vec<Claim>,
    /// Where the crate makes them, and whatever else is fair to say.
    pub note: &'static str,
    build: fn() -> Subject,
}

impl Entry {
    pub fn new(declaration: Declaration, build: fn() -> Subject) -> Self {
        Self {
            declaration,
            promises: Vec::new(),
            note: "",
            build,
        }
    }

    pub fn promises(mut self, claims: impl IntoIterator<Item = impl Into<Claim>>) -> Self {
        self.promises.extend(claims.into_iter().map(Into::into));
        self
    }

    pub fn note(self, note: &'static str) -> Self {
        Self { note, ..self }
    }

    pub fn subject(&self) -> Subject {
        (self.build)()
            .declare(self.declaration.clone())
            .holds([MemorySafe, RaceFree])
            .uninstrumented()
    }
}
