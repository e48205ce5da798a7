//! The times that files give to events.

use std::time::UNIX_EPOCH;

use linpoint_spec::Value;

use crate::values;

/// Billionths of the file's own unit. That of a date is the second.
pub(crate) type Time = i128;

pub(crate) const UNIT: Time = 1_000_000_000;

const ROUNDED_EXPONENT: i32 = 11;

/// Reads a decimal number, or a date and a time as in RFC 3339.
pub(crate) fn parse(text: &str) -> Option<Time> {
    decimal(text).or_else(|| {
        date(text)
            .filter(|(_, rest)| rest.is_empty())
            .map(|(time, _)| time)
    })
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// Digits past the ninth are dropped, which can only make two times equal.
fn billionths(digits: &str) -> Time {
    let padded = digits.bytes().chain(std::iter::repeat(b'0')).take(9);
    padded.fold(0, |sum, digit| 10 * sum + Time::from(digit - b'0'))
}

fn decimal(text: &str) -> Option<Time> {
    if let Some((mantissa, exponent)) = text.split_once(['e', 'E']) {
        let exponent: i32 = exponent.parse().ok()?;
        let places = mantissa
            .split_once('.')
            .map_or(0, |(_, fraction)| fraction.len());
        // A spreadsheet rounds a long number to this form, and so makes all calls overlap.
        if exponent >= ROUNDED_EXPONENT && places < exponent as usize {
            return None;
        }
        return match values::number(text)? {
            Value::Int(whole) => Some(Time::from(whole) * UNIT),
            Value::Symbol(digits) if !digits.contains('e') => decimal(&digits),
            _ => None,
        };
    }
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let (digits, "") = split_digits(fraction) else {
        return None;
    };
    let sign = if whole.starts_with('-') { -1 } else { 1 };
    whole
        .parse::<Time>()
        .ok()?
        .checked_mul(UNIT)?
        .checked_add(sign * billionths(digits))
}

/// The date and time with which `text` starts, and the rest.
fn date(text: &str) -> Option<(Time, &str)> {
    let (seconds, mut rest) = text.split_at_checked("2000-01-01T00:00:00".len())?;
    let seconds = humantime::parse_rfc3339_weak(seconds)
        .ok()?
        .duration_since(UNIX_EPOCH)
        .ok()?;
    let mut time = Time::from(seconds.as_secs()) * UNIT;
    if let Some(fraction) = rest.strip_prefix(['.', ',']) {
        let digits;
        (digits, rest) = split_digits(fraction);
        time += billionths(digits);
    }
    if let Some(offset) = rest.strip_prefix(['+', '-'])
        && let (hours, after) = offset.split_at_checked(2)?
        && let (minutes, after) = split_digits(after.trim_start_matches(':'))
    {
        let minutes = 60 * hours.parse::<Time>().ok()? + minutes.parse().unwrap_or(0);
        time -= if rest.starts_with('-') { -60 } else { 60 } * minutes * UNIT;
        rest = after;
    }
    Some((time, rest.trim_start_matches('Z')))
}

/// The first date and time in the prefix of a log line.
pub(crate) fn find_date(prefix: &str) -> Option<Time> {
    let starts = prefix
        .match_indices('-')
        .filter_map(|(dash, _)| prefix.get(dash.checked_sub(4)?..));
    starts.filter_map(date).map(|(time, _)| time).next()
}

/// A time, or a difference of two, as the file would write it.
pub(crate) fn show(time: Time) -> String {
    let text = format!("{}.{:09}", time / UNIT, (time % UNIT).abs());
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}
