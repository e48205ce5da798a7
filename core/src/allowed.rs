//! The lines at which a test allows what would otherwise be a fault.

use std::path::Path;

use linpoint_machine::Site;

/// A line of source, as a witness names it.
#[derive(Clone, Debug)]
pub(crate) struct NamedLine {
    /// The end of the file's path.
    file: String,
    number: u32,
}

impl NamedLine {
    /// # Panics
    ///
    /// If `text` is not a file and a line.
    #[track_caller]
    pub fn new(text: &str) -> Self {
        let parts = text.rsplit_once(':').filter(|(file, _)| !file.is_empty());
        match parts.map(|(file, number)| (file.to_owned(), number.parse())) {
            Some((file, Ok(number))) => Self { file, number },
            _ => panic!("{text:?} is not a file and a line, such as \"deque.rs:120\""),
        }
    }

    fn is(&self, site: Site) -> bool {
        site.line() == self.number && Path::new(site.file()).ends_with(&self.file)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Allowed {
    pub races: Vec<NamedLine>,
    pub leaks: Vec<NamedLine>,
}

#[cfg_attr(
    not(linpoint_native),
    expect(dead_code, reason = "only the native engine asks")
)]
impl Allowed {
    pub fn covers_race(&self, site: Site) -> bool {
        self.races.iter().any(|line| line.is(site))
    }

    pub fn covers_leak(&self, site: Site) -> bool {
        self.leaks.iter().any(|line| line.is(site))
    }
}
