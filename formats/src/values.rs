//! What [`Value`] has no variant for, as symbols that are equal just when the things are.

use std::fmt::Write;

use linpoint_spec::Value;

use crate::MAX_DEPTH;
use crate::error::{Fault, Parsed};

/// Refuses to enter a collection that is already inside `depth` others.
pub(crate) fn deeper(depth: usize, at: usize) -> Parsed<usize> {
    if depth < MAX_DEPTH {
        return Ok(depth + 1);
    }
    let cause = format!("a value is nested deeper than the limit of {MAX_DEPTH}");
    Err(Fault::new(at, cause))
}

/// Reads a decimal number exactly, so that `1`, `1.0` and `1e0` are equal and nothing is rounded.
pub(crate) fn number(token: &str) -> Option<Value> {
    let unsigned = token.strip_prefix(['-', '+']).unwrap_or(token);
    // Clojure reads `010` as 8, and other languages as 10.
    if matches!(unsigned.as_bytes(), [b'0', b'0'..=b'9', ..]) {
        return None;
    }
    if let Ok(small) = token.parse() {
        return Some(Value::Int(small));
    }
    let sign = if token.starts_with('-') { "-" } else { "" };
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    if let Some((above, below)) = unsigned.split_once('/') {
        let is_ratio = is_digits(above) && is_digits(below) && !below.is_empty();
        return is_ratio.then(|| ratio(sign, above, below))?;
    }

    let unsigned = unsigned.strip_suffix(['N', 'M']).unwrap_or(unsigned);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if whole.is_empty() || !is_digits(whole) || !is_digits(fraction) {
        return None;
    }
    let padded = format!("{whole}{fraction}");
    let digits = padded.trim_matches('0');
    let zeros = padded.len() - padded.trim_end_matches('0').len();
    // The number is `digits` times ten to this power.
    let power = i64::from(exponent.parse::<i32>().ok()?) - fraction.len() as i64 + zeros as i64;
    let point = digits.len() as i64 + power;
    let text = match power {
        _ if digits.is_empty() => "0".to_owned(),
        0..=40 => format!("{sign}{digits}{}", "0".repeat(power as usize)),
        ..0 if point > 0 => {
            let (whole, fraction) = digits.split_at(point as usize);
            format!("{sign}{whole}.{fraction}")
        }
        ..0 if point > -10 => format!("{sign}0.{}{digits}", "0".repeat(-point as usize)),
        _ => format!("{sign}{digits}e{power}"),
    };
    Some(text.parse().map_or(Value::Symbol(text.into()), Value::Int))
}

/// A ratio in its lowest terms, or the decimal number that equals it.
fn ratio(sign: &str, above: &str, below: &str) -> Option<Value> {
    let (Ok(above), Ok(below)) = (above.parse::<u128>(), below.parse::<u128>()) else {
        return Some(Value::Symbol(format!("{sign}{above}/{below}").into()));
    };
    let (mut divisor, mut rest) = (above, Some(below).filter(|below| *below > 0)?);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    let (above, below) = (above / divisor, below / divisor);
    let mut powers = (0..).map_while(|places| Some((places, 10_u128.checked_pow(places)?)));
    let decimal = powers.find(|(_, power)| power % below == 0);
    match decimal.and_then(|(places, power)| Some((places, above.checked_mul(power / below)?))) {
        Some((places, digits)) => number(&format!("{sign}{digits}e-{places}")),
        None => Some(Value::Symbol(format!("{sign}{above}/{below}").into())),
    }
}

/// Reads a whole number in Clojure's other bases: `0x1f`, `017` or `2r101`.
pub(crate) fn number_with_radix(token: &str) -> Option<Value> {
    let unsigned = token.strip_prefix(['-', '+']).unwrap_or(token);
    let plain = unsigned.strip_suffix('N').unwrap_or(unsigned);
    let (radix, digits) = match unsigned.split_once(['r', 'R']) {
        Some((radix, digits)) => (
            radix
                .parse()
                .ok()
                .filter(|radix| (2..=36).contains(radix))?,
            digits,
        ),
        None => match plain.strip_prefix('0')?.strip_prefix(['x', 'X']) {
            Some(digits) => (16, digits),
            None => (8, plain),
        },
    };
    let size = u128::from_str_radix(digits, radix)
        .ok()
        .filter(|_| !digits.starts_with('+'))?;
    number(&format!("{}{size}", &token[..token.len() - unsigned.len()]))
}

/// What a read of a whole set answers. An element that is there twice stays so, and fits no set.
pub(crate) fn sorted(elements: &[Value]) -> Value {
    let mut elements = elements.to_vec();
    elements.sort();
    elements.into()
}

pub(crate) fn set(mut items: Vec<Value>) -> Value {
    items.sort();
    items.dedup();
    compound("#{", &items, "}")
}

pub(crate) fn map(mut entries: Vec<[Value; 2]>) -> Value {
    entries.sort();
    compound("{", entries.as_flattened(), "}")
}

pub(crate) fn tagged(tag: &str, value: Value) -> Value {
    compound(&format!("#{tag} "), &[value], "")
}

fn compound(open: &str, items: &[Value], close: &str) -> Value {
    let mut text = String::new();
    spell(&mut text, open, items, close);
    Value::Symbol(text.into())
}

fn spell(text: &mut String, open: &str, items: &[Value], close: &str) {
    text.push_str(open);
    for (index, item) in items.iter().enumerate() {
        text.push_str(if index == 0 { "" } else { " " });
        match item {
            // Escaping these again would double their backslashes at every level.
            Value::Symbol(name) => {
                let is_name = name.starts_with(|first: char| first.is_alphabetic());
                text.push_str(if is_name { ":" } else { "" });
                text.push_str(name);
            }
            Value::List(items) => spell(text, "[", items, "]"),
            _ => write!(text, "{item}").expect("a string takes any text"),
        }
    }
    text.push_str(close);
}
