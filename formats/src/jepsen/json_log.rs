//! A `jepsen.log` that was written with `--logging-json`.

use crate::error::{Fault, Parsed};
use crate::json;
use crate::scanner::{Scanner, is_blank};

/// The same log as plain text, line for line, if `text` is such a log.
pub(crate) fn as_plain_log(text: &str) -> Parsed<Option<String>> {
    let first = text
        .trim_start_matches(is_blank)
        .lines()
        .next()
        .unwrap_or_default();
    if !first.starts_with('{')
        || !first.contains("\"logger_name\"")
        || !first.contains("\"message\"")
    {
        return Ok(None);
    }
    let (mut plain, mut at) = (String::new(), 0);
    for line in text.split_inclusive('\n') {
        let mut scanner = Scanner::new(&text[..at + line.len()], at);
        scanner.take_while(is_blank);
        if scanner.peek() == Some(b'{') {
            let mut fields =
                ["@timestamp", "logger_name", "message"].map(|name| (name, String::new()));
            json::each_member(&mut scanner, |name, raw| {
                if let Some((_, field)) = fields.iter_mut().find(|(known, _)| *known == name) {
                    *field = json::string(raw, at)?
                        .lines()
                        .next()
                        .unwrap_or_default()
                        .to_owned();
                }
                Ok::<(), Fault>(())
            })?;
            let [time, logger, message] = fields.map(|(_, field)| field);
            plain += &format!("{time} {logger}: {message}");
        }
        plain.push_str(scanner.take_line());
        plain.push('\n');
        at += line.len();
    }
    Ok(Some(plain))
}
