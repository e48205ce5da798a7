//! What a witness says about a violation.

/// A violation in words.
#[derive(Default)]
pub(super) struct Account {
    /// A clause that can follow a colon.
    pub cause: String,
    /// Further sentences, such as what the spec allowed.
    pub notes: Vec<String>,
    /// The calls at fault, as indices into the history.
    pub culprits: Vec<usize>,
}

impl Account {
    pub fn new(cause: String, culprits: Vec<usize>) -> Self {
        Self {
            cause,
            notes: Vec::new(),
            culprits,
        }
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }
}
