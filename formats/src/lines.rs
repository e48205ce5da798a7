//! Line numbers, for a reader that goes through a text once.

/// Where something stands: a byte offset in the text at hand, and a line of the whole file.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub(crate) at: usize,
    pub(crate) line: u32,
}

/// The lines that hold no event: how many there are, and the first of them.
#[derive(Clone, Copy, Default)]
pub(crate) struct Skipped(Option<(usize, u32)>);

impl Skipped {
    pub(crate) fn add(&mut self, line: u32) {
        self.merge(Self(Some((1, line))));
    }

    pub(crate) fn merge(&mut self, other: Self) {
        let both = self
            .0
            .zip(other.0)
            .map(|(own, its)| (own.0 + its.0, own.1.min(its.1)));
        self.0 = both.or(self.0).or(other.0);
    }

    pub(crate) fn note(self) -> Option<String> {
        Some(match self.0? {
            (1, line) => format!("skipped line {line}, which holds no event"),
            (count, line) => format!("skipped {count} lines that hold no event, from line {line}"),
        })
    }
}

pub(crate) struct LineCounter<'a> {
    text: &'a str,
    /// The last place that was asked for. Places come in order, so each newline is counted once.
    last: Place,
    pub(crate) skipped: Skipped,
}

impl<'a> LineCounter<'a> {
    /// Counts the lines of a `text` that starts on `line` of its file.
    pub(crate) fn new(text: &'a str, line: u32) -> Self {
        Self {
            text,
            last: Place { at: 0, line },
            skipped: Skipped::default(),
        }
    }

    pub(crate) fn place(&mut self, at: usize) -> Place {
        let newlines = memchr::memchr_iter(b'\n', &self.text.as_bytes()[self.last.at..at]).count();
        let line = self.last.line + newlines as u32;
        self.last = Place { at, line };
        self.last
    }

    /// Moves on to a place whose line the caller has counted.
    pub(crate) fn move_to(&mut self, place: Place) {
        self.last = place;
    }

    /// Records that the line at `at` holds no event.
    pub(crate) fn skip(&mut self, at: usize) {
        let line = self.place(at).line;
        self.skipped.add(line);
    }
}
