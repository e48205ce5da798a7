//! Records as the rows of a table, under a header that names the columns.

use ::csv::{ReaderBuilder, StringRecord, Trim};
use linpoint_spec::Value;

use super::record::Record;
use super::roles::{Role, Roles};
use crate::error::{Fault, Parsed};
use crate::lines::LineCounter;
use crate::scanner::{self, Scanner, is_blank};
use crate::{Model, edn};

/// The header is among so many first lines. Those above it are a title.
const MOST_TITLE_LINES: usize = 20;
const LONGEST_HEADER: usize = 4096;

pub(super) struct Table<'a> {
    text: &'a str,
    /// The offset of the header.
    start: usize,
    delimiter: u8,
    header: StringRecord,
    roles: Roles,
}

fn reader(text: &str, delimiter: u8) -> ::csv::Reader<&[u8]> {
    let mut builder = ReaderBuilder::new();
    builder
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(Trim::None);
    builder.from_reader(text.as_bytes())
}

/// East Asian keyboards type digits in full width.
fn narrow_digit(character: char) -> char {
    let digit = u32::from(character).checked_sub('\u{ff10}'.into());
    digit
        .and_then(|digit| char::from_digit(digit, 10))
        .unwrap_or(character)
}

/// A cell has no type, so it is a string for a store and otherwise whatever it looks like.
fn value(cell: &str, role: Role, model: Model) -> Value {
    let trimmed = cell.trim_matches(is_blank);
    let is_data = matches!(role, Role::Old | Role::Input | Role::Value | Role::Output);
    if trimmed.is_empty() && (model != Model::Kv || cell.is_empty())
        || is_data && ["nil", "null", "NULL", "<nil>", "None"].contains(&trimmed)
    {
        return Value::Nil;
    }
    if model == Model::Kv && is_data {
        return cell.into();
    }
    let trimmed = &*trimmed.chars().map(narrow_digit).collect::<String>();
    if let (Role::Call | Role::Return, Some((whole, fraction))) = (role, trimmed.split_once(',')) {
        // Before three digits, a comma may separate thousands. Such a time is refused.
        let point = if fraction.len() == 3 && !whole.contains(':') {
            ','
        } else {
            '.'
        };
        return format!("{whole}{point}{fraction}").as_str().into();
    }
    let mut scanner = Scanner::new(trimmed, 0);
    // A number with leading zeros is no octal number here.
    let is_padded = matches!(trimmed.as_bytes(), [b'0', b'0'..=b'9', ..]);
    match edn::value(&mut scanner, 0) {
        Ok(Value::Symbol(_)) if trimmed.starts_with(char::is_alphabetic) => trimmed.into(),
        Ok(value) if is_data && !is_padded && scanner.peek().is_none() => value,
        _ => trimmed.into(),
    }
}

impl<'a> Table<'a> {
    pub(super) fn find(text: &'a str) -> Option<Self> {
        let lines = scanner::lines(text).take(MOST_TITLE_LINES);
        let lines =
            lines.filter(|(_, line)| line.len() <= LONGEST_HEADER && !line.contains(['{', ':']));
        let mut choices =
            lines.flat_map(|line| [b',', b';', b'\t', b'|'].map(|delimiter| (line, delimiter)));
        choices.find_map(|((start, _), delimiter)| {
            // The line with any empty cells at its ends.
            let start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
            let header = reader(&text[start..], delimiter).records().next()?.ok()?;
            let roles = Roles::of(header.iter(), false);
            let is_header = roles.has(Role::Call)
                && roles.has(Role::Return)
                && !scanner::is_comment(header.get(0)?);
            is_header.then_some(Self {
                text,
                start,
                delimiter,
                header,
                roles,
            })
        })
    }

    /// A space may belong to a string, unless the header has spaces around its cells too.
    fn unpadded<'c>(&self, cell: &'c str) -> &'c str {
        if !self
            .header
            .iter()
            .any(|name| name.starts_with(' ') || name.ends_with(' '))
        {
            return cell;
        }
        let cell = cell.trim_matches(' ');
        cell.strip_prefix('"')
            .and_then(|cell| cell.strip_suffix('"'))
            .unwrap_or(cell)
    }

    pub(super) fn each_row(
        &self,
        model: Model,
        lines: &mut LineCounter<'_>,
        visitor: &mut dyn FnMut(Record) -> Parsed<()>,
    ) -> Parsed<()> {
        let title =
            scanner::lines(&self.text[..self.start]).filter(|(_, line)| !scanner::is_comment(line));
        title.for_each(|(at, _)| lines.skip(at));
        let (mut rows, mut row) = (
            reader(&self.text[self.start..], self.delimiter),
            StringRecord::new(),
        );
        let is_empty = |cell: &str| cell.trim_matches(is_blank).is_empty();
        let columns = self.header.len()
            - self
                .header
                .iter()
                .rev()
                .take_while(|cell| is_empty(cell))
                .count();
        loop {
            let rest = &self.text[self.start + rows.position().byte() as usize..];
            let at = self.text.len() - rest.trim_start_matches('\n').len();
            if !rows
                .read_record(&mut row)
                .map_err(|error| Fault::new(at, error.to_string()))?
            {
                return Ok(());
            }
            // A spreadsheet's error, such as `#N/A`, is no comment.
            let is_comment =
                scanner::is_comment(&row[0]) && (row.len() < columns || row[0].contains(' '));
            // Files that were joined repeat their header.
            let is_header = row
                .iter()
                .zip(&self.header)
                .all(|(own, its)| own.trim_matches(is_blank) == its.trim_matches(is_blank));
            if row.iter().all(is_empty) || is_header && row.len() >= columns || is_comment {
                continue;
            }
            if row.len() < columns || !row.iter().skip(self.header.len()).all(is_empty) {
                let cause = format!(
                    "this row has {} cells, but the header has {columns}",
                    row.len()
                );
                return Err(Fault::new(at, cause));
            }
            let mut record = Record::new(lines.place(at));
            for (role, column) in self.roles.iter() {
                record.fields[role as usize] =
                    Some(value(self.unpadded(&row[column]), role, model));
            }
            visitor(record)?;
        }
    }
}
