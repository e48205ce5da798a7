//! Histories with one record for each call, which has the times of its invocation and its response.
//! Porcupine takes such records, and etcd's robustness tests save them.

mod csv;
mod etcd;
mod json;
mod record;
mod roles;

use crate::builder::Builder;
use crate::error::{Fault, Parsed};
use crate::jepsen::{self, Keys, Pairing};
use crate::lines::LineCounter;
use crate::{EventOrder, Format, Model};
use record::{Doubts, Record};

/// The format of `text`, if it holds records.
pub(crate) fn detect(text: &str) -> Option<Format> {
    match json::first(text) {
        Some(members) if etcd::is_record(&members) => Some(Format::Etcd),
        Some(_) => Some(Format::Records),
        None => csv::Table::find(text).map(|_| Format::Csv),
    }
}

pub(crate) fn read(text: &str, format: Format, model: Model) -> Parsed<Builder> {
    if format == Format::Etcd {
        return etcd::read(text, model);
    }
    jepsen::pair(
        Pairing::new(model, Keys::Plain, Some(EventOrder::Time)),
        |pairing| {
            let (mut lines, mut doubts) = (LineCounter::new(text, 1), Doubts::default());
            let mut push = |record: Record| record.push(pairing, &mut doubts);
            match csv::Table::find(text).filter(|_| format == Format::Csv) {
                Some(table) => table.each_row(model, &mut lines, &mut push)?,
                None => json::each_record(text, &mut lines, &mut |place, members| {
                    push(json::record(place, members)?)
                })?,
            }
            if pairing.builder.is_empty() {
                return Err(Fault::new(0, "the history is empty"));
            }
            pairing.builder.skipped.merge(lines.skipped);
            pairing.builder.notes.extend(doubts.notes()?);
            Ok(())
        },
    )
}
