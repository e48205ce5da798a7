//! Events as the lines of a log.

use linpoint_spec::Value;

use super::event::Kind;
use super::head::Head;
use super::phases::{DAMAGED, Phases, Treatment};
use super::sink::Sink;
use crate::error::{Fault, Parsed, quote};
use crate::lines::LineCounter;
use crate::scanner::{self, Scanner};
use crate::{Model, time};

pub(super) struct Log {
    model: Model,
    /// Whether the events need the times in their prefixes.
    is_timed: bool,
    phases: Phases,
    pub(super) note: Option<String>,
}

impl Log {
    pub(super) fn new(model: Model, is_timed: bool) -> Self {
        Self {
            model,
            is_timed,
            phases: Phases::default(),
            note: None,
        }
    }

    pub(super) fn read(
        &mut self,
        text: &str,
        lines: &mut LineCounter<'_>,
        sink: &mut Sink<'_>,
    ) -> Parsed<()> {
        for (at, line) in scanner::lines(text) {
            let end = at + line.len();
            let is_unfinished = memchr::memchr(b'\n', &text.as_bytes()[end..]).is_none();
            // In the test's map, a line may start as a comment does.
            let is_comment = scanner::is_comment(line);
            if is_comment && !self.phases.is_in_test_map() {
                continue;
            }
            let head = Head::find(Scanner::new(&text[..end], at)).filter(|_| !is_comment);
            let prefix = head.as_ref().map(|head| &text[at..head.at]);
            let treatment = match prefix {
                Some(prefix) => self.phases.event(prefix),
                None => self.phases.other(line, is_unfinished),
            };
            match (treatment, head.zip(prefix)) {
                (Treatment::Refuse(DAMAGED), _) => {
                    return Err(Fault::new(at, format!("{DAMAGED} in {}", quote_end(line))));
                }
                (Treatment::Refuse(_), Some((head, _))) if head.is_nemesis() => {}
                (Treatment::Refuse(cause), _) => return Err(Fault::new(at, cause)),
                (Treatment::Read, Some((head, prefix))) => {
                    let place = lines.place(head.at);
                    let Some(mut event) = head.event(place, self.model)? else {
                        continue;
                    };
                    event.time = self.is_timed.then(|| time::find_date(prefix)).flatten();
                    let may_go_on =
                        event.kind == Kind::Ok && matches!(event.value, Some(Value::Int(_)));
                    if is_unfinished && may_go_on && !prefix.is_empty() {
                        self.note = Some(
                            "the last line has no line break, so its number may be cut short"
                                .to_owned(),
                        );
                    }
                    sink.push(event)?;
                }
                _ => lines.skip(at),
            }
        }
        Ok(())
    }
}

/// Quotes the end of a line, since its start is the same in every line of a log.
fn quote_end(line: &str) -> String {
    match line.char_indices().nth_back(44) {
        Some((start, _)) if start > 0 => quote(format!("...{}", &line[start..])),
        _ => quote(line),
    }
}
