//! Which of the lines with atomic operations a search ran.

/// A line of source that makes an atomic operation.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
pub(crate) struct Line {
    /// The name of its crate's folder, or its file's name if that lies in no `src`.
    pub package: String,
    /// As in `deque.rs`.
    pub file: String,
    pub number: u32,
    pub was_run: bool,
}

/// The lines of every crate in which the search ran at least one. They are sorted and distinct.
#[derive(Clone, Debug, Default)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
pub(crate) struct Reach(Vec<Line>);

impl Reach {
    pub fn packages(&self) -> impl Iterator<Item = &[Line]> {
        self.0.chunk_by(|one, other| one.package == other.package)
    }

    /// A line counts as run if any of the searches ran it.
    pub fn union<'a>(searches: impl IntoIterator<Item = &'a Self>) -> Self {
        (searches.into_iter())
            .flat_map(|reach| reach.0.clone())
            .collect()
    }
}

impl FromIterator<Line> for Reach {
    fn from_iter<I: IntoIterator<Item = Line>>(lines: I) -> Self {
        let mut lines = Vec::from_iter(lines);
        lines.sort();
        lines.dedup_by(|later, kept| {
            let is_same = (&later.package, &later.file, later.number)
                == (&kept.package, &kept.file, kept.number);
            kept.was_run |= is_same && later.was_run;
            is_same
        });
        let all = Self(lines);
        let entered = all
            .packages()
            .filter(|lines| lines.iter().any(|line| line.was_run));
        Self(entered.flatten().cloned().collect())
    }
}
