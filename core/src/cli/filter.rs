//! Choosing subjects by name.

use crate::Subject;
use crate::words::list;

const MOST_SUGGESTIONS: usize = 3;
/// How alike two names must be for one to be suggested, from 0 to 1.
const LEAST_LIKENESS: f64 = 0.6;

/// The subjects that some filter names, or all of them if there is no filter. A filter is a whole
/// name, else a prefix.
pub(super) fn select<'a>(
    subjects: &'a [Subject],
    filters: &[String],
) -> Result<Vec<&'a Subject>, String> {
    let names: Vec<&str> = subjects
        .iter()
        .map(|subject| &subject.declaration().name[..])
        .collect();
    let matches = |filter: &str, name: &str| {
        name == filter || !names.contains(&filter) && name.starts_with(filter)
    };
    for filter in filters {
        if !names.iter().any(|name| matches(filter, name)) {
            return Err(no_match(filter, &names));
        }
    }
    let is_chosen = |name| filters.is_empty() || filters.iter().any(|filter| matches(filter, name));
    let chosen: Vec<&Subject> = subjects
        .iter()
        .filter(|subject| is_chosen(&subject.declaration().name))
        .collect();
    match chosen.iter().find_map(|subject| subject.mistake()) {
        Some(mistake) => Err(mistake),
        None => Ok(chosen),
    }
}

fn no_match(filter: &str, names: &[&str]) -> String {
    let near = near_names(filter, names);
    let hint = if near.is_empty() {
        "`list` shows them all".to_owned()
    } else {
        format!("did you mean {}?", list(near, "or"))
    };
    format!("no subject's name starts with {filter:?}; {hint}")
}

fn near_names<'a>(filter: &str, names: &[&'a str]) -> Vec<&'a str> {
    let filter = filter.to_lowercase().replace('_', "-");
    let families = names
        .iter()
        .filter_map(|name| name.split_inclusive('/').next());
    let likeness = |name: &str| {
        let parts = name.split('/').chain([name]);
        let best = parts
            .map(|part| strsim::normalized_damerau_levenshtein(&filter, part))
            .fold(0.0, f64::max);
        if name.contains(&filter) {
            best.max(LEAST_LIKENESS)
        } else {
            best
        }
    };
    let mut near: Vec<(f64, &str)> = families
        .chain(names.iter().copied())
        .map(|name| (likeness(name), name))
        .collect();
    near.retain(|(likeness, _)| *likeness >= LEAST_LIKENESS);
    near.sort_by(|first, second| second.0.total_cmp(&first.0));
    near.dedup();
    near.into_iter()
        .take(MOST_SUGGESTIONS)
        .map(|(_, name)| name)
        .collect()
}
