//! The weakest ordering of each atomic access and fence, as data and as a table.

use std::fmt;
use std::sync::atomic::Ordering;

use linpoint_machine::{ORDERINGS, Operation, Override, Role};

use super::Report;
use super::text::{paragraph, widest};
use super::witness::Witness;
use crate::source::{line_of, path};
use crate::words::{count, list, printable};

/// One ordering in the source, and the weakest that would do in its place.
#[derive(Clone, Debug)]
#[cfg_attr(
    any(feature = "cli", linpoint_native),
    derive(serde::Serialize, serde::Deserialize)
)]
pub struct Access {
    key: u32,
    file: String,
    line: u32,
    column: u32,
    /// An index into [`ROLES`].
    role: usize,
    /// Indices into [`ORDERINGS`].
    written: usize,
    weakest: usize,
    witness: Option<Witness>,
}

/// Each with its name, and the indices of the orderings that it can have.
const ROLES: [(Role, &str, &[usize]); 5] = [
    (Role::Load, "load", &[0, 1, 4]),
    (Role::Store, "store", &[0, 2, 4]),
    (Role::Update, "update", &[0, 1, 2, 3, 4]),
    (Role::Failure, "failed update", &[0, 1, 4]),
    (Role::Fence, "fence", &[0, 1, 2, 3, 4]),
];

/// `Acquire` and `Release` are the only two of which neither is stronger.
fn is_weaker(ordering: usize, than: usize) -> bool {
    ordering < than && (ordering, than) != (1, 2)
}

impl Access {
    /// The path of the source file.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line in that file.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// `load`, `store`, `update`, `failed update` or `fence`.
    pub fn kind(&self) -> &'static str {
        ROLES[self.role].1
    }

    /// The ordering in the source.
    pub fn written(&self) -> Ordering {
        ORDERINGS[self.written]
    }

    /// For a fence, `Relaxed` means that it can go.
    pub fn weakest(&self) -> Ordering {
        ORDERINGS[self.weakest]
    }

    /// A witness against the next weaker ordering. There is none for `Relaxed`, or if the search left
    /// that ordering undecided.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }

    pub(super) fn as_written(operation: &Operation) -> Self {
        let written = ORDERINGS.iter().position(|it| *it == operation.written);
        let role = ROLES.iter().position(|it| it.0 == operation.role);
        Self {
            key: operation.key(),
            file: path(operation.site),
            line: operation.site.line(),
            column: operation.site.column(),
            role: role.expect("every role is listed"),
            written: written.expect("every ordering is listed"),
            weakest: written.expect("every ordering is listed"),
            witness: None,
        }
    }

    /// What a table is sorted by. It tells any two accesses apart.
    pub(crate) fn place(&self) -> (&str, u32, u32, usize, u32) {
        (&self.file, self.line, self.column, self.role, self.key)
    }

    /// The access with each weaker ordering, the weakest first.
    pub(crate) fn weaker(&self) -> Vec<Self> {
        let weaker = ROLES[self.role]
            .2
            .iter()
            .filter(|it| is_weaker(**it, self.weakest));
        Vec::from_iter(weaker.map(|&weakest| Self {
            weakest,
            ..self.clone()
        }))
    }

    /// Takes the witness against the strongest of the `refuted` that is weaker than this.
    pub(crate) fn note(&mut self, refuted: Vec<(Self, Option<Witness>)>) {
        let next = refuted
            .into_iter()
            .rfind(|(it, _)| is_weaker(it.weakest, self.weakest));
        self.witness = next.and_then(|(_, witness)| witness);
    }

    pub(crate) fn to_override(&self) -> Option<Override> {
        (self.weakest != self.written).then(|| Override {
            key: self.key,
            ordering: self.weakest(),
        })
    }
}

/// What [`Subject::orderings`](crate::Subject::orderings) has found. Its `Display` form is a table.
#[derive(Debug)]
#[must_use]
pub struct Orderings {
    pub(crate) accesses: Vec<Access>,
    pub(crate) report: Report,
}

impl Orderings {
    /// In the order of their lines. There are none unless the claims hold as the source stands.
    pub fn accesses(&self) -> &[Access] {
        &self.accesses
    }

    /// The verdicts with all the weakest orderings together.
    pub fn report(&self) -> &Report {
        &self.report
    }
}

impl fmt::Display for Orderings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let findings = self.report.findings();
        if !self.report.is_as_declared() {
            return write!(
                f,
                "{}\nNo ordering is weakened until the claims hold.\n",
                self.report
            );
        }
        writeln!(f, "{}", printable(self.report.subject()))?;
        let row = |it: &Access| {
            let [written, weakest] = [it.written(), it.weakest()].map(|it| format!("{it:?}"));
            let why = match &it.witness {
                Some(witness) => witness.token(),
                None if it.weakest > 0 => "undecided",
                None => "",
            };
            [
                line_of(&it.file, it.line),
                it.kind().to_owned(),
                written,
                weakest,
                why.to_owned(),
            ]
        };
        let heading = [
            "line",
            "access",
            "written",
            "weakest",
            "witness against less",
        ]
        .map(str::to_owned);
        let rows = Vec::from_iter([heading].into_iter().chain(self.accesses.iter().map(row)));
        let [lines, kinds] = [0, 1].map(|column| widest(rows.iter().map(|row| &row[column])));
        for [line, kind, written, weakest, why] in rows {
            let text = format!("  {line:lines$}  {kind:kinds$}  {written:7}  {weakest:7}  {why}");
            writeln!(f, "{}", text.trim_end())?;
        }
        let proof = match findings.iter().filter_map(|it| it.proved_calls).min() {
            Some(calls) => format!(
                "That is proved for up to {}, and only sampled beyond",
                count(calls, "call")
            ),
            None if findings.iter().all(|it| it.is_exhaustive) => {
                "Every execution was tried".to_owned()
            }
            None => "That is only sampled".to_owned(),
        };
        let claims = list(findings.iter().map(|it| it.claim), "and");
        let text = format!(
            "With all the weakest orderings together, no witness was found on weak memory against {claims}. \
             {proof}. This is advice: longer runs may need more, and so may callers that count on an \
             ordering which the claims do not ask for."
        );
        paragraph(f, "", &text)
    }
}
