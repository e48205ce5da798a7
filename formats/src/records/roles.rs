//! What the fields of a record mean. There is no standard, so these are the names in common use.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Call,
    Return,
    Client,
    Method,
    Key,
    /// What a `cas` compares with.
    Old,
    Input,
    /// A write's argument, or else a read's answer.
    Value,
    Output,
    Status,
    /// Whether the call succeeded.
    Succeeded,
    /// Whether a `cas` swapped.
    Swapped,
    /// Whether a read found its key.
    Found,
    /// Whether the outcome is unknown.
    Unknown,
    Error,
}

pub(super) const ROLES: usize = Role::Error as usize + 1;

/// If a record has several names for a role, the first one here counts.
const NAMES: [(Role, &[&str]); ROLES] = [
    (
        Role::Call,
        &[
            "call",
            "invoke",
            "invocation",
            "invoked",
            "start",
            "started",
            "begin",
        ],
    ),
    (
        Role::Return,
        &[
            "return",
            "ret",
            "returned",
            "end",
            "ended",
            "finish",
            "finished",
            "complete",
            "completed",
            "completion",
            "response",
        ],
    ),
    (
        Role::Client,
        &[
            "clientid",
            "client",
            "process",
            "processid",
            "thread",
            "threadid",
            "worker",
            "workerid",
            "proc",
        ],
    ),
    (
        Role::Method,
        &[
            "op",
            "operation",
            "f",
            "method",
            "optype",
            "operationtype",
            "kind",
            "type",
            "action",
            "cmd",
            "command",
            "call",
        ],
    ),
    (Role::Key, &["key", "k"]),
    (
        Role::Old,
        &[
            "old",
            "oldvalue",
            "expected",
            "expect",
            "expectedvalue",
            "from",
        ],
    ),
    (
        Role::Input,
        &[
            "new",
            "newvalue",
            "to",
            "arg2",
            "input",
            "inputvalue",
            "in",
            "arg",
            "args",
            "argument",
            "arg1",
            "request",
        ],
    ),
    (Role::Value, &["value", "val", "v"]),
    (
        Role::Output,
        &[
            "output",
            "outputvalue",
            "out",
            "result",
            "returnvalue",
            "readvalue",
            "res",
            "response",
            "return",
            "ret",
        ],
    ),
    (Role::Status, &["status", "outcome", "type"]),
    (Role::Succeeded, &["ok", "success", "succeeded"]),
    (Role::Swapped, &["swapped"]),
    (Role::Found, &["found", "exists"]),
    (
        Role::Unknown,
        &[
            "unknown",
            "uncertain",
            "indeterminate",
            "timeout",
            "timedout",
            "pending",
        ],
    ),
    (Role::Error, &["error", "err"]),
];

/// What may follow the name of a time.
const TIME_WORDS: [&str; 12] = [
    "timestamp",
    "time",
    "nanos",
    "micros",
    "millis",
    "nano",
    "unix",
    "ns",
    "us",
    "ms",
    "ts",
    "at",
];

/// A name without its letter case, and without what separates its words.
pub(super) fn plain(name: &str) -> String {
    name.chars()
        .filter(char::is_ascii_alphanumeric)
        .map(|letter| letter.to_ascii_lowercase())
        .collect()
}

/// How well `name` suits `role`, if at all. The less the better.
fn rank(name: &str, role: Role) -> Option<(bool, usize)> {
    let (mut stem, names) = (name, NAMES[role as usize].1);
    while matches!(role, Role::Call | Role::Return)
        && let Some(shorter) = TIME_WORDS.iter().find_map(|word| stem.strip_suffix(word))
    {
        stem = shorter;
    }
    Some((stem == name, names.iter().position(|known| *known == stem)?))
}

/// For each role, the position of its field among `names`. No field has two roles.
#[derive(Clone, Copy)]
pub(super) struct Roles([Option<usize>; ROLES]);

impl Roles {
    /// Within a record's input or output, no field is a time or a client.
    pub(super) fn of<'a>(names: impl Iterator<Item = &'a str>, is_nested: bool) -> Self {
        let names: Vec<_> = names.map(plain).collect();
        let mut fields = [None; ROLES];
        for (role, _) in &NAMES[if is_nested { Role::Method as usize } else { 0 }..] {
            let free = (0..names.len()).filter(|field| !fields.contains(&Some(*field)));
            let ranked = free.filter_map(|field| Some((rank(&names[field], *role)?, field)));
            fields[*role as usize] = ranked.min().map(|(_, field)| field);
        }
        // Porcupine's own model of a register has these two for a `cas`.
        if let Some(input) = fields[Role::Input as usize].filter(|input| names[*input] == "arg2") {
            let first = names.iter().position(|name| name == "arg1");
            (fields[Role::Value as usize], fields[Role::Old as usize]) = (first, first);
            fields[Role::Input as usize] = Some(input);
        }
        Self(fields)
    }

    pub(super) fn has(&self, role: Role) -> bool {
        self.0[role as usize].is_some()
    }

    /// Each role that has a field, with the position of that.
    pub(super) fn iter(&self) -> impl Iterator<Item = (Role, usize)> {
        NAMES
            .iter()
            .zip(self.0)
            .filter_map(|((role, _), field)| Some((*role, field?)))
    }
}
