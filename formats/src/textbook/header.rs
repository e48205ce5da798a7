//! The comments that open an exported file.

use std::fmt;

use super::value::{Spelled, value};
use crate::error::{Fault, Parsed, quote};
use crate::scanner::{self, Scanner};
use crate::{CONDITIONS, Header, Model};

const TITLE: &str = "linpoint history, format ";
const VERSION: &str = "1";

impl Header {
    /// Reads the header among the comments at the top of `text`, if there is one.
    pub(crate) fn parse(text: &str) -> Parsed<Option<Self>> {
        let mut header = None;
        for (at, line) in scanner::lines(text).take_while(|(_, line)| scanner::is_comment(line)) {
            let words = line.trim_start_matches('#').split(scanner::is_blank);
            let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
            let plain = words.join(" ").to_ascii_lowercase();
            if let Some(version) = plain.strip_prefix(TITLE) {
                if version != VERSION {
                    let version = quote(version);
                    let cause = format!("this linpoint reads format {VERSION}, not {version}");
                    return Err(Fault::new(at, cause));
                }
                header = Some(Self::default());
            } else if let Some(header) = &mut header
                && let Some((field, _)) = plain.split_once(':')
                && let Some(colon) = line.find(':')
            {
                let rest = Scanner::new(&text[..at + line.len()], at + colon + 1);
                header.set(field.trim(), rest)?;
            }
        }
        Ok(header)
    }

    fn set(&mut self, field: &str, mut rest: Scanner<'_>) -> Parsed<()> {
        let (at, text) = (rest.at, rest.rest().trim());
        let invalid = || Fault::new(at, format!("{} is not a valid {field}", quote(text)));
        match field {
            "model" => self.model = Some(Model::named(text).ok_or_else(invalid)?),
            "capacity" => self.capacity = Some(text.parse().map_err(|_| invalid())?),
            "consistency" => {
                let mut conditions = CONDITIONS.iter().copied();
                let named = conditions.find(|known| known.to_string().eq_ignore_ascii_case(text));
                self.consistency = Some(named.ok_or_else(invalid)?);
            }
            "init" => {
                self.init = Some(value(&mut rest, 0)?);
                if !rest.rest().is_empty() {
                    return Err(invalid());
                }
            }
            _ => {}
        }
        Ok(())
    }
}

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "# {TITLE}{VERSION}")?;
        if let Some(model) = self.model {
            writeln!(f, "# model: {model}")?;
        }
        if let Some(init) = &self.init {
            writeln!(f, "# init: {}", Spelled(init))?;
        }
        if let Some(capacity) = self.capacity {
            writeln!(f, "# capacity: {capacity}")?;
        }
        if let Some(consistency) = self.consistency {
            writeln!(f, "# consistency: {consistency}")?;
        }
        Ok(())
    }
}
