//! A witness's history as a file that `check` reads.

use std::any::Any;
use std::path::Path;

use linpoint_formats::{CONDITIONS, Header, Model};
use linpoint_spec::objects::counter::CounterSpec;
use linpoint_spec::objects::kv::KvSpec;
use linpoint_spec::objects::lock::LockSpec;
use linpoint_spec::objects::queue::QueueSpec;
use linpoint_spec::objects::register::RegisterSpec;
use linpoint_spec::objects::set::SetSpec;
use linpoint_spec::objects::several::Several;
use linpoint_spec::objects::stack::StackSpec;
use linpoint_spec::objects::txn::TxnSpec;
use linpoint_spec::{Claim, Property, Value};

use crate::target::Target;
use crate::words::printable;
use crate::{Setup, Witness};

/// The header that makes `check` start from the subject's own spec, in the same state.
pub(super) fn header(target: &Target, setup: &Setup) -> Result<Header, String> {
    let state = target.oracle.first_state(setup);
    let mut known = known_states(setup.size).into_iter();
    let found = known.find(|(known, _)| known.is(state.as_any()));
    found.map(|(_, header)| header).ok_or_else(|| {
        let name = &target.name;
        format!("cannot export a history of {name}: `check` has no model of this kind of object")
    })
}

/// The first states that `check` can start from, each with its header. The first match counts.
fn known_states(size: usize) -> Vec<(Box<dyn Known>, Header)> {
    fn entry(state: impl Known + 'static, header: Header) -> (Box<dyn Known>, Header) {
        (Box::new(state), header)
    }
    let sized = |model| {
        let mut header = Header::new(model);
        header.capacity = Some(size);
        header
    };
    // A call of a blocking queue never answers `full` or `nil`, so the plain model judges it alike.
    let mut known = vec![
        entry(QueueSpec::unbounded(), Header::new(Model::Queue)),
        entry(QueueSpec::unbounded().blocking(), Header::new(Model::Queue)),
        entry(QueueSpec::bounded(size), sized(Model::Queue)),
        entry(QueueSpec::bounded(size).blocking(), sized(Model::Queue)),
        entry(StackSpec::unbounded(), Header::new(Model::Stack)),
        entry(StackSpec::bounded(size), sized(Model::Stack)),
        entry(SetSpec::new(), Header::new(Model::Set)),
        entry(KvSpec::new(), Header::new(Model::Kv)),
        entry(CounterSpec::new(0), Header::new(Model::Counter)),
        entry(LockSpec::exclusive(), Header::new(Model::Mutex)),
    ];
    if size > 0 {
        known.push(entry(LockSpec::admitting(size), sized(Model::Mutex)));
    }
    for init in [Value::Nil, 0.into(), false.into()] {
        let starting = |model| {
            let mut header = Header::new(model);
            header.init = Some(init.clone());
            header
        };
        let register = RegisterSpec::new(init.clone());
        known.extend([
            entry(register.clone(), starting(Model::Register)),
            entry(Several::new(register), starting(Model::Register)),
            entry(TxnSpec::new(init.clone()), starting(Model::MultiRegister)),
        ]);
    }
    known
}

/// A spec's state, which can be compared with one of any type.
trait Known {
    fn is(&self, state: &dyn Any) -> bool;
}

impl<S: PartialEq + 'static> Known for S {
    fn is(&self, state: &dyn Any) -> bool {
        state.downcast_ref() == Some(self)
    }
}

pub(super) fn file(mut header: Header, claim: Claim, witness: &Witness) -> Result<String, String> {
    header.consistency = Some(claim.property).filter(|property| CONDITIONS.contains(property));
    let mut bytes = Vec::new();
    linpoint_formats::write(witness.history(), &header, &mut bytes)
        .map_err(|error| format!("cannot export the history: {error}"))?;
    String::from_utf8(bytes).map_err(|error| error.to_string())
}

/// Says how to check the exported file, and whether that can show the violation.
pub(super) fn advice(path: &Path, claim: Claim, witness: &Witness) -> String {
    let command = witness.command.as_deref().unwrap_or("linpoint");
    let is_exclusion = matches!(
        claim.property,
        Property::MutualExclusion | Property::LExclusion
    );
    let caveat = if is_exclusion || witness.placement.impasse.is_some() {
        ""
    } else {
        "`check` sees only calls and answers, so it may pass this history.\n"
    };
    let path = quoted(&path.to_string_lossy());
    format!("\nCheck the exported history with:\n  {command} check {path}\n{caveat}")
}

/// A word that a shell takes as it stands.
fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "/._-".contains(c);
    if word.chars().all(is_plain) {
        return word.to_owned();
    }
    let word = printable(word);
    format!("'{}'", word.replace('\'', r"'\''"))
}
