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
use crate::{Setup, Witness};

/// The header that makes `check` start from the subject's own spec, in the same state.
pub(super) fn header(target: &Target, setup: &Setup) -> Result<Header, String> {
    let state: Box<dyn Any> = (target.first_state)(setup);
    let is = |known: &dyn Known| known.is(&*state);
    let size = setup.size;
    let plain = |model| Some((model, None, None));
    let sized = |model| Some((model, None, Some(size)));
    let starting = |init: Value| match () {
        () if is(&RegisterSpec::new(init.clone())) => Some((Model::Register, Some(init), None)),
        () if is(&Several::new(RegisterSpec::new(init.clone()))) => {
            Some((Model::Register, Some(init), None))
        }
        () if is(&TxnSpec::new(init.clone())) => Some((Model::MultiRegister, Some(init), None)),
        () => None,
    };
    // A call of a blocking queue never answers `full` or `nil`, so the plain model judges it alike.
    let found = match () {
        () if is(&QueueSpec::unbounded()) || is(&QueueSpec::unbounded().blocking()) => {
            plain(Model::Queue)
        }
        () if is(&QueueSpec::bounded(size)) || is(&QueueSpec::bounded(size).blocking()) => {
            sized(Model::Queue)
        }
        () if is(&StackSpec::unbounded()) => plain(Model::Stack),
        () if is(&StackSpec::bounded(size)) => sized(Model::Stack),
        () if is(&SetSpec::new()) => plain(Model::Set),
        () if is(&KvSpec::new()) => plain(Model::Kv),
        () if is(&CounterSpec::new(0)) => plain(Model::Counter),
        () if is(&LockSpec::exclusive()) => plain(Model::Mutex),
        () if size > 0 && is(&LockSpec::admitting(size)) => sized(Model::Mutex),
        () => [Value::Nil, 0.into(), false.into()]
            .into_iter()
            .find_map(starting),
    };
    let (model, init, capacity) = found.ok_or_else(|| {
        let name = &target.name;
        format!("cannot export a history of {name}: `check` has no model of this kind of object")
    })?;
    let mut header = Header::new(model);
    (header.init, header.capacity) = (init, capacity);
    Ok(header)
}

/// A first state that `check` can start from.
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
    let word = crate::report::words::printable(word);
    format!("'{}'", word.replace('\'', r"'\''"))
}
