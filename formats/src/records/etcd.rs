//! The `operations.json` files of etcd's robustness tests, as calls of its spec.

use linpoint_spec::Value;
use serde_json::Value as Json;

use super::json::{self, Members};
use super::roles::Role;
use crate::Model;
use crate::builder::{Builder, Ending};
use crate::error::{Fault, Parsed, quote};
use crate::lines::LineCounter;

/// The tests save a hash in place of a value of so many bytes.
const HASHED_LENGTH: usize = 20;

/// What is missing from a record.
type Understood<T> = Result<T, String>;

pub(super) fn is_record(members: &Members<'_>) -> bool {
    let input = members
        .raw(Role::Input)
        .and_then(|raw| serde_json::from_str::<Json>(raw).ok());
    let requests = [
        "Range",
        "Txn",
        "LeaseGrant",
        "LeaseRevoke",
        "Defragment",
        "Compact",
    ];
    input.is_some_and(|input| {
        input["Type"].is_string() && requests.iter().any(|name| input[name].is_object())
    })
}

// Go may leave out a field that is empty or 0, and writes an empty list as null.

fn number(json: &Json) -> Understood<i64> {
    let number = json.as_i64().or(json.is_null().then_some(0));
    number.ok_or_else(|| format!("a whole number in place of {}", quote(json)))
}

fn text(json: &Json) -> Understood<&str> {
    let text = json.as_str().or(json.is_null().then_some(""));
    text.ok_or_else(|| format!("a string in place of {}", quote(json)))
}

fn list(json: &Json) -> Understood<&[Json]> {
    let items = json
        .as_array()
        .map(Vec::as_slice)
        .or(json.is_null().then_some(&[]));
    items.ok_or_else(|| format!("a list in place of {}", quote(json)))
}

fn object<'a>(json: &'a Json, name: &str) -> Understood<&'a Json> {
    Some(&json[name])
        .filter(|field| field.is_object())
        .ok_or_else(|| format!("a `{name}`"))
}

/// A revision or a version, which is not recorded if it is not positive.
fn count(json: &Json) -> Understood<Value> {
    Ok(Some(number(json)?).filter(|count| *count > 0).into())
}

fn value(json: &Json) -> Understood<Value> {
    let text = text(&json["Value"])?;
    // This is 32-bit FNV-1a. A transaction's values are saved whole, and those that are read are not.
    let hash = |hash: u32, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    Ok(match number(&json["Hash"])? {
        0 if text.len() < HASHED_LENGTH => text.into(),
        0 => Value::Symbol(format!("hash-{}", text.bytes().fold(0x811c_9dc5, hash)).into()),
        hash => Value::Symbol(format!("hash-{hash}").into()),
    })
}

fn range(options: &Json) -> Understood<Vec<Value>> {
    let [start, end] = [text(&options["Start"])?, text(&options["End"])?];
    Ok(vec![
        start.into(),
        end.into(),
        number(&options["Limit"])?.into(),
    ])
}

fn found(result: &Json) -> Understood<Value> {
    let entry = |entry: &Json| {
        let (key, value) = (text(&entry["Key"])?.into(), value(&entry["Value"])?);
        Ok(Value::from_iter([
            key,
            value,
            count(&entry["ModRevision"])?,
            count(&entry["Version"])?,
        ]))
    };
    let entries: Value = list(&result["KVs"])?
        .iter()
        .map(entry)
        .collect::<Understood<_>>()?;
    Ok(Value::from_iter([
        number(&result["Count"])?.into(),
        entries,
    ]))
}

type Named = (&'static str, Vec<Value>);

fn as_list((name, args): Named) -> Value {
    [Value::symbol(name)].into_iter().chain(args).collect()
}

fn step(step: &Json) -> Understood<Named> {
    Ok(match text(&step["Type"])? {
        "range-operation" => ("range", range(object(step, "Range")?)?),
        "put-operation" => {
            let put = object(step, "Put")?;
            (
                "put",
                vec![
                    text(&put["Key"])?.into(),
                    value(&put["Value"])?,
                    number(&put["LeaseID"])?.into(),
                ],
            )
        }
        "delete-operation" => (
            "delete",
            vec![text(&object(step, "Delete")?["Key"])?.into()],
        ),
        other => {
            return Err(format!(
                "a range, put or delete operation in place of {}",
                quote(other)
            ));
        }
    })
}

fn condition(condition: &Json) -> Understood<Value> {
    let (name, expected) = match number(&condition["ExpectedVersion"])? {
        0 => ("revision", number(&condition["ExpectedRevision"])?),
        version => ("version", version),
    };
    Ok(as_list((
        name,
        vec![text(&condition["Key"])?.into(), expected.into()],
    )))
}

/// The call, unless it changes no key and reads none.
fn call(input: &Json) -> Understood<Option<Named>> {
    let lease = |name| Ok::<_, String>(vec![number(&object(input, name)?["LeaseID"])?.into()]);
    Ok(Some(match text(&input["Type"])? {
        "range" if number(&input["Range"]["Revision"])? != 0 => ("revision", Vec::new()),
        "range" => ("range", range(object(input, "Range")?)?),
        "leaseGrant" => ("grant", lease("LeaseGrant")?),
        "leaseRevoke" => ("revoke", lease("LeaseRevoke")?),
        "defragment" | "compact" => return Ok(None),
        "txn" => {
            let txn = object(input, "Txn")?;
            let (conditions, then) = (
                list(&txn["Conditions"])?,
                list(&txn["OperationsOnSuccess"])?,
            );
            if let ([], [only]) = (conditions, then) {
                return step(only).map(Some);
            }
            let steps = |steps: &[Json]| {
                steps
                    .iter()
                    .map(|json| step(json).map(as_list))
                    .collect::<Understood<Value>>()
            };
            let conditions = conditions
                .iter()
                .map(condition)
                .collect::<Understood<_>>()?;
            (
                "txn",
                vec![
                    conditions,
                    steps(then)?,
                    steps(list(&txn["OperationsOnFailure"])?)?,
                ],
            )
        }
        other => {
            return Err(format!(
                "a request that etcd has in place of {}",
                quote(other)
            ));
        }
    }))
}

fn answer(method: &str, input: &Json, output: &Json) -> Understood<Value> {
    let mut answer = vec![count(&output["Revision"])?];
    if input["Type"] == "txn" {
        let (txn, has_failed) = (object(output, "Txn")?, output["Txn"]["Failure"] == true);
        let steps = list(
            &input["Txn"][if has_failed {
                "OperationsOnFailure"
            } else {
                "OperationsOnSuccess"
            }],
        )?;
        if method == "txn" || has_failed {
            answer.push((!has_failed).into());
        }
        for (index, result) in list(&txn["Results"])?.iter().enumerate() {
            answer.push(match steps.get(index).map(step).transpose()? {
                Some(("range", _)) => found(result)?,
                Some(("delete", _)) => number(&result["Deleted"])?.into(),
                _ => Value::Unit,
            });
        }
    } else if method == "range" {
        answer.push(found(object(output, "Range")?)?);
    }
    Ok(answer.into())
}

pub(super) fn read(text: &str, model: Model) -> Parsed<Builder> {
    if !matches!(
        model,
        Model::Etcd | Model::Kv | Model::Register | Model::MultiRegister
    ) {
        return Err(Fault::new(
            0,
            format!("these are the records of etcd, which is no {model}"),
        ));
    }
    let (mut builder, mut lines) = (Builder::new(Model::Etcd, true), LineCounter::new(text, 1));
    let (mut records, mut old_reads, mut upkeep) = (0, 0, 0);
    json::each_record(text, &mut lines, &mut |place, members| {
        let lacks = |wanted| Fault::new(place.at, format!("this record of etcd needs {wanted}"));
        let parse = |role, name: &str| {
            let json = members
                .raw(role)
                .and_then(|raw| serde_json::from_str::<Json>(raw).ok());
            json.filter(Json::is_object)
                .ok_or_else(|| lacks(format!("an `{name}`")))
        };
        let (input, output) = (parse(Role::Input, "Input")?, parse(Role::Output, "Output")?);
        let Some((method, args)) = call(&input).map_err(lacks)? else {
            upkeep += 1;
            return Ok(());
        };
        old_reads += usize::from(method == "revision");
        records += 1;
        let record = json::record(place, members)?;
        let (client, (start, end)) = (record.client(records), record.times()?);
        let thread = builder.thread(&client, || client.to_string());
        builder.invoke(place, thread, (None, method), args)?;
        builder.set_time(place.at, thread, Some(start))?;
        let has_error = ["Error", "ClientError"]
            .iter()
            .any(|name| output[name].as_str().is_some_and(|error| !error.is_empty()));
        let is_partial = output["PartialResponse"] == true || output["Persisted"] == true;
        let ending = match end.filter(|_| !has_error && !is_partial) {
            None => Ending::Unknown,
            end => {
                builder.set_time(place.at, thread, end)?;
                Ending::Returned(answer(method, &input, &output).map_err(lacks)?)
            }
        };
        builder.end(place.line, thread, ending);
        Ok(())
    })?;
    builder.skipped = lines.skipped;
    if old_reads > 0 {
        builder.notes.push(format!(
            "{old_reads} of the reads ask for an old revision: the current revision that they give is checked, but not their keys"
        ));
    }
    if upkeep > 0 {
        builder.notes.push(format!(
            "{upkeep} of the calls compact or defragment, and are left out"
        ));
    }
    Ok(builder)
}
