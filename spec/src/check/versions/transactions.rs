//! The versions that transactions make and see. A transaction makes one version of each key that it
//! changes, however often it does so.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Versions;
use crate::Value;
use crate::check::monitor::Stop;
use crate::check::problem::Problem;
use crate::check::timeline::Span;
use crate::view::{Transaction, View};

/// What one transaction does with one key.
struct Access<'a> {
    key: &'a Value,
    written: SmallVec<[&'a Value; 2]>,
    /// What it found before it changed anything: the elements of a list, or one value.
    found: Option<&'a [Value]>,
}

/// Fails if the reads of one key contradict each other, or the transaction's own writes.
fn accesses<'a>(
    transaction: Transaction<'a>,
    answer: Option<&'a Value>,
) -> Result<Vec<Access<'a>>, Stop> {
    let answers = answer
        .map(|answer| answer.as_list().ok_or(Stop::Fails))
        .transpose()?;
    let mut answers = answers.map(<[Value]>::iter);
    let mut accesses: Vec<Access<'a>> = Vec::new();
    for (key, written) in transaction.accesses() {
        let known = accesses.iter().position(|access| access.key == key);
        let index = known.unwrap_or_else(|| {
            accesses.push(Access {
                key,
                written: SmallVec::new(),
                found: None,
            });
            accesses.len() - 1
        });
        let access = &mut accesses[index];
        let (None, Some(answers)) = (written, &mut answers) else {
            access.written.extend(written);
            continue;
        };
        let seen = answers.next().ok_or(Stop::Fails)?;
        let found = match (transaction.registers, access.written.last()) {
            (Some(registers), _) if *seen == Value::Nil && registers.cell(key).nil_is_unknown => {
                continue;
            }
            (Some(_), Some(own)) if *own == seen => continue,
            (Some(_), Some(_)) => return Err(Stop::Fails),
            (Some(_), None) => std::slice::from_ref(seen),
            (None, _) => {
                let list = seen.as_list().ok_or(Stop::Fails)?;
                let length = list.len().checked_sub(access.written.len());
                let (found, own) = list.split_at(length.ok_or(Stop::Fails)?);
                if !own.iter().eq(access.written.iter().copied()) {
                    return Err(Stop::Fails);
                }
                found
            }
        };
        if *access.found.get_or_insert(found) != found {
            return Err(Stop::Fails);
        }
    }
    match answers.and_then(|mut answers| answers.next()) {
        Some(_) => Err(Stop::Fails),
        None => Ok(accesses),
    }
}

/// A version, with all that it adds to its list.
type Made<'a> = (u32, SmallVec<[&'a Value; 2]>);

pub(super) fn find(
    problem: &Problem<'_>,
    spans: &[Span],
    versions: &mut Versions,
) -> Result<(), Stop> {
    // Each key's number and first version.
    let mut keys = FxHashMap::default();
    // The version that a key's value, or the first element of an addition, belongs to. It is `None`
    // if there are several.
    let mut made = FxHashMap::<(u32, &Value), Option<Made<'_>>>::default();
    let mut reads = Vec::new();
    for (span, call) in spans.iter().zip(0..) {
        let Some(View::Transaction(transaction)) = problem.view(*span) else {
            return Err(Stop::Unsure);
        };
        for Access {
            key,
            mut written,
            found,
        } in accesses(transaction, problem.answer(*span))?
        {
            let next = keys.len() as u32;
            let (number, first) = *keys.entry((problem.object(*span), key)).or_insert_with(|| {
                let first = versions.add(next, None);
                if let Some(registers) = transaction.registers {
                    let value = registers.cell(key).value;
                    made.insert((next, value), Some((first, [value].into_iter().collect())));
                }
                (next, first)
            });
            if transaction.registers.is_some() {
                // Only the last write to a register can be seen from outside.
                written = written.last().copied().into_iter().collect();
            }
            let own = written.first().copied().map(|value| {
                let version = versions.add(number, Some(call));
                let entry = made.entry((number, value));
                entry
                    .and_modify(|several| *several = None)
                    .or_insert(Some((version, written)));
                version
            });
            let start = Some(first).filter(|_| transaction.registers.is_none());
            reads.extend(found.map(|found| (call, number, start, found, own)));
        }
    }
    'reads: for (call, key, mut seen, mut rest, own) in reads {
        while let Some(value) = rest.first() {
            let Some((version, added)) = made.get(&(key, value)).ok_or(Stop::Fails)? else {
                versions.is_relaxed = true;
                continue 'reads;
            };
            let (head, tail) = rest.split_at_checked(added.len()).ok_or(Stop::Fails)?;
            if !head.iter().eq(added.iter().copied()) {
                return Err(Stop::Fails);
            }
            if let Some(before) = seen.replace(*version) {
                versions.chain(before, *version)?;
            }
            rest = tail;
        }
        let seen = seen.expect("a register holds a value, and a list has a first version");
        match own {
            Some(own) => versions.chain(seen, own)?,
            None => versions.reads.push((seen, call)),
        }
    }
    Ok(())
}
