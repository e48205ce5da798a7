//! What a search has let pass, for the bound of the claim that it concerns.

use std::collections::{BTreeMap, BTreeSet};

use linpoint_machine::Site;
use linpoint_spec::Property;

use super::world::World;
use crate::source::line_of;
use crate::words::list;

/// For each claim and each start of a clause, the files and lines that end it.
pub(super) type Remarks = BTreeMap<(Property, &'static str), BTreeSet<(&'static str, u32)>>;

impl World {
    pub(super) fn remark(&self, property: Property, start: &'static str, site: Site) {
        let mut remarks = self.remarks.borrow_mut();
        (remarks.entry((property, start)).or_default()).insert((site.file(), site.line()));
    }

    /// A clause for each kind of thing that was let pass.
    pub fn remarks_on(&self, property: Property) -> Vec<String> {
        let remarks = self.remarks.borrow();
        let wanted = remarks.iter().filter(|((about, _), _)| *about == property);
        let mut clauses = Vec::from_iter(wanted.map(|((_, start), lines)| {
            let lines = lines.iter().map(|(file, line)| line_of(file, *line));
            format!("{start} {}", list(lines, "and"))
        }));
        if self.wrote_outside.get()
            && [Property::MemorySafe, Property::RaceFree].contains(&property)
        {
            clauses.push(
                "the subject writes memory that is mapped or is older than the search, where races \
                 are not seen, and leaks were not looked for after such a write"
                    .to_owned(),
            );
        }
        if self.watch.is_none() {
            let unseen = "this toolchain shows no plain access, `fetch_max` or `fetch_min`, no \
                          inline assembly and none of std's slow paths";
            clauses.push(unseen.to_owned());
        }
        clauses
    }
}
