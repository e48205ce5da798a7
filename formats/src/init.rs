//! The first state of an object, as a user types it.

use linpoint_spec::{History, Value};
use rustc_hash::FxHashSet;

use crate::error::Parsed;
use crate::scanner::Scanner;
use crate::{Model, edn, json};

pub(crate) fn parse(text: &str, model: Model, history: &History) -> Parsed<Value> {
    let init = match json::whole(text) {
        Some(raw) => from_json(raw, model)?,
        None => from_edn(text, model)?,
    };
    // With no name to respell, the history need not be walked.
    let mut names = FxHashSet::default();
    collect_names(&init, &mut names);
    if names.is_empty() {
        return Ok(init);
    }
    names.clear();
    for operation in history.operations() {
        let values = operation.call.args().iter().chain(operation.result());
        values.for_each(|value| collect_names(value, &mut names));
    }
    Ok(respell(&init, &names))
}

fn has_keys(model: Model) -> bool {
    matches!(model, Model::MultiRegister | Model::Kv)
}

fn pairs(entries: Vec<[Value; 2]>) -> Value {
    entries.into_iter().map(Value::from_iter).collect()
}

fn from_json(raw: &str, model: Model) -> Parsed<Value> {
    json::check_depth(raw, 0)?;
    if has_keys(model) && raw.starts_with('{') {
        json::entries(raw, 0).map(pairs)
    } else {
        json::value(raw, 0)
    }
}

fn from_edn(text: &str, model: Model) -> Parsed<Value> {
    let mut scanner = Scanner::new(text, 0);
    edn::skip_space(&mut scanner, 0)?;
    let init = if has_keys(model) && scanner.peek() == Some(b'{') {
        pairs(edn::entries(&mut scanner, 0)?)
    } else if model == Model::Set && scanner.rest().starts_with("#{") {
        scanner.at += 1;
        edn::items(&mut scanner, 0)?.into()
    } else {
        edn::value(&mut scanner, 0)?
    };
    edn::skip_space(&mut scanner, 0)?;
    if scanner.peek().is_some() {
        return scanner.expected("just one value");
    }
    Ok(init)
}

fn collect_names<'a>(value: &'a Value, names: &mut FxHashSet<&'a Value>) {
    match value {
        Value::List(items) => items.iter().for_each(|item| collect_names(item, names)),
        Value::Symbol(_) | Value::Text(_) => _ = names.insert(value),
        _ => {}
    }
}

/// Spells each name as the history does. Otherwise `{:x 0}` would say nothing about the key `"x"`.
fn respell(value: &Value, used: &FxHashSet<&Value>) -> Value {
    let other = match value {
        Value::List(items) => return items.iter().map(|item| respell(item, used)).collect(),
        Value::Symbol(name) => Value::Text(name.clone()),
        Value::Text(name) => Value::Symbol(name.clone()),
        _ => return value.clone(),
    };
    if used.contains(value) || !used.contains(&other) {
        value.clone()
    } else {
        other
    }
}
