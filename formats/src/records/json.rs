//! Records as JSON objects: one after another, in an array, or in an array inside an object.

use std::borrow::Cow;

use super::record::Record;
use super::roles::{Role, Roles};
use crate::error::{Fault, Parsed};
use crate::jepsen::{invokes, skip_comments};
use crate::json;
use crate::lines::{LineCounter, Place};
use crate::scanner::Scanner;

/// So much of a file's start is looked at to tell its format.
const OPENING_BYTES: usize = 1 << 14;

/// An object's members, as names and raw values, with their roles.
#[derive(Clone)]
pub(super) struct Members<'a> {
    members: Vec<(Cow<'a, str>, &'a str)>,
    roles: Roles,
}

impl<'a> Members<'a> {
    /// Reads the object that opens here. Most have the names of the `last`, and so its roles.
    fn read(scanner: &mut Scanner<'a>, is_nested: bool, last: Option<&Self>) -> Parsed<Self> {
        let (mut members, at) = (Vec::new(), scanner.at);
        json::each_member(scanner, |name, raw| {
            members.push((name, raw));
            json::check_depth(raw, at)
        })?;
        let names = || members.iter().map(|(name, _)| &**name);
        let alike = last.filter(|last| names().eq(last.members.iter().map(|(name, _)| &**name)));
        let roles = alike.map_or_else(|| Roles::of(names(), is_nested), |last| last.roles);
        Ok(Self { members, roles })
    }

    pub(super) fn raw(&self, role: Role) -> Option<&'a str> {
        let (_, field) = self.roles.iter().find(|(own, _)| *own == role)?;
        Some(self.members[field].1)
    }

    /// Among records, an object that is only partly like one is a damaged one.
    fn is_record(&self, follows_records: bool) -> bool {
        let has = |roles: &[Role]| roles.iter().any(|role| self.roles.has(*role));
        let (has_time, has_call) = (
            has(&[Role::Call, Role::Return]),
            has(&[Role::Method, Role::Input]),
        );
        let has_data = has(&[
            Role::Client,
            Role::Key,
            Role::Value,
            Role::Input,
            Role::Output,
        ]);
        has_time && has_call || follows_records && has_data && (has_time || has_call)
    }

    /// The arrays of objects among the members.
    fn collections(&self) -> impl Iterator<Item = &'a str> {
        let is_collection = |raw: &&str| {
            raw.strip_prefix('[')
                .is_some_and(|items| items.trim_start().starts_with('{'))
        };
        self.members
            .iter()
            .map(|(_, raw)| *raw)
            .filter(is_collection)
    }
}

type Visitor<'a, 'v> = &'v mut dyn FnMut(Place, &Members<'a>) -> Parsed<()>;

/// The first record, if the text starts as records do.
pub(super) fn first(text: &str) -> Option<Members<'_>> {
    let opening = text.get(..OPENING_BYTES).unwrap_or(text);
    if !opening.contains('"') || opening.lines().any(invokes) {
        return None;
    }
    let (mut first, mut lines) = (None, LineCounter::new(text, 1));
    _ = visit(
        Scanner::new(text, 0),
        &mut lines,
        OPENING_BYTES,
        &mut |place, members| {
            first = Some(members.clone());
            Err(Fault::new(place.at, "one is enough"))
        },
    );
    first
}

pub(super) fn each_record<'a>(
    text: &'a str,
    lines: &mut LineCounter<'_>,
    visitor: Visitor<'a, '_>,
) -> Parsed<()> {
    visit(Scanner::new(text, 0), lines, usize::MAX, visitor).map(drop)
}

/// Whether the first object of the array that opens here is a record.
fn opens_with_record(mut scanner: Scanner<'_>) -> bool {
    scanner.at += 1;
    skip_comments(&mut scanner);
    Members::read(&mut scanner, false, None).is_ok_and(|members| members.is_record(false))
}

/// Visits the records that start in the next so many `bytes`, and answers whether there are any.
fn visit<'a>(
    mut scanner: Scanner<'a>,
    lines: &mut LineCounter<'_>,
    bytes: usize,
    visitor: Visitor<'a, '_>,
) -> Parsed<bool> {
    let (end, mut array, mut last) = (scanner.at.saturating_add(bytes), None, None);
    let mut has_records = false;
    loop {
        skip_comments(&mut scanner);
        let at = scanner.at;
        match (scanner.peek().filter(|_| at < end), array) {
            (None, None) => return Ok(has_records),
            (None, Some(start)) => {
                return Err(Fault::new(
                    start,
                    "this array is never closed: is the file cut short?",
                ));
            }
            (Some(b'{'), _) => {
                let members = Members::read(&mut scanner, false, last.as_ref())?;
                let inside = |raw: &str| {
                    let start = raw.as_ptr().addr() - scanner.text.as_ptr().addr();
                    Scanner::new(&scanner.text[..start + raw.len()], start)
                };
                let mut collections = Vec::new();
                if last.is_none() {
                    collections.extend(
                        members
                            .collections()
                            .map(inside)
                            .filter(|inside| opens_with_record(*inside)),
                    );
                }
                if !collections.is_empty() {
                    for collection in collections {
                        visit(collection, lines, bytes, visitor)?;
                    }
                    has_records = true;
                } else if members.is_record(has_records) {
                    visitor(lines.place(at), &members)?;
                    (has_records, last) = (true, Some(members));
                } else {
                    lines.skip(at);
                }
            }
            (Some(b'['), None)
                if scanner.rest()[1..]
                    .trim_start()
                    .starts_with(['{', ']', '/', '#']) =>
            {
                array = Some(at);
                scanner.at += 1;
            }
            (Some(b']'), Some(_)) => {
                array = None;
                scanner.at += 1;
            }
            _ => {
                let start = scanner;
                if scanner.take_line().contains(['"', '{', '}']) {
                    return start.expected("a record in braces");
                }
                lines.skip(at);
            }
        }
    }
}

/// The record, with the fields of an input or an output that is an object as its own.
pub(super) fn record(place: Place, members: &Members<'_>) -> Parsed<Record> {
    let mut record = Record::new(place);
    for (role, field) in members.roles.iter() {
        let raw = members.members[field].1;
        let is_group =
            raw.starts_with('{') && matches!(role, Role::Method | Role::Input | Role::Output);
        let nested = is_group.then(|| Members::read(&mut Scanner::new(raw, 0), true, None));
        let nested = nested
            .transpose()
            .map_err(|fault| fault.moved_to(place.at))?;
        let Some(nested) = nested
            .filter(|nested| nested.members.is_empty() || nested.roles.iter().next().is_some())
        else {
            record.fields[role as usize].get_or_insert(json::value(raw, place.at)?);
            continue;
        };
        let has_two_arguments = nested.roles.has(Role::Input);
        for (inner, field) in nested.roles.iter() {
            let value = json::value(nested.members[field].1, place.at)?;
            let own = match (role, inner) {
                (Role::Output, Role::Method | Role::Key | Role::Old | Role::Input) => continue,
                (Role::Output, Role::Value) => Role::Output,
                // Here it is the answer of a `cas`. With a flag for an unknown outcome, it is no more.
                (Role::Output, Role::Succeeded) => {
                    record.fields[Role::Swapped as usize].get_or_insert(value.clone());
                    if nested.roles.has(Role::Unknown) {
                        continue;
                    }
                    inner
                }
                (_, Role::Value) if !has_two_arguments => Role::Input,
                _ => inner,
            };
            record.fields[own as usize] = Some(value);
        }
    }
    Ok(record)
}
