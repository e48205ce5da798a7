//! Jepsen's histories: three notations for the same events.

mod calls;
mod event;
mod fields;
mod log;
mod maps;
mod pairing;

pub(crate) use log::is_log_event;
pub(crate) use maps::{enter_map, invokes, logged_map, skip_comments};

use crate::builder::Builder;
use crate::error::{Fault, Parsed};
use crate::scanner::Scanner;
use crate::{Format, Model};
use pairing::{Keys, Pairing};

pub(crate) fn read(text: &str, format: Format, model: Model) -> Parsed<Builder<'_>> {
    let mut pairing = Pairing::new(text, model, Keys::Undecided);
    let read_into = |pairing: &mut Pairing<'_>| match format {
        Format::Log => log::read(text, pairing),
        _ => maps::read(Scanner::new(text, 0), format, pairing),
    };
    let outcome = read_into(&mut pairing);
    if pairing.keys == Keys::Tuples {
        // The calls before the one that showed this were read wrongly, so start again.
        pairing = Pairing::new(text, model, Keys::Tuples);
        read_into(&mut pairing)?;
    } else {
        outcome?;
    }
    let builder = pairing.finish()?;
    if builder.is_empty() {
        let cause = "the history has no calls: no event of a client has the type `invoke`";
        return Err(Fault::new(0, cause));
    }
    Ok(builder)
}
