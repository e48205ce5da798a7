//! The readers and the writer, through the crate's public API.

mod export;
mod jepsen;
mod logs;
mod long;
mod malformed;
mod records;
mod saved;
mod textbook;
mod times;

use linpoint_formats::{Model, ReadError, Recording};
use linpoint_spec::Operation;

/// One history in every format: a write overlaps a read, and then a `cas` never returns.
const SAMPLES: [&str; 6] = [
    "{:process 0, :type :invoke, :f :write, :value 1}
{:process 1, :type :invoke, :f :read, :value nil}
{:process 0, :type :ok, :f :write, :value 1}
{:process 1, :type :ok, :f :read, :value 1}
{:process 0, :type :invoke, :f :cas, :value [1 2]}
",
    "[{:process 0, :type :invoke, :f :write, :value 1}
 {:process 1, :type :invoke, :f :read, :value nil}
 {:process 0, :type :ok, :f :write, :value 1}
 {:process 1, :type :ok, :f :read, :value 1}
 {:process 0, :type :invoke, :f :cas, :value [1 2]}]
",
    r#"{"process": 0, "type": "invoke", "f": "write", "value": 1}
{"process": 1, "type": "invoke", "f": "read", "value": null}
{"process": 0, "type": "ok", "f": "write", "value": 1}
{"process": 1, "type": "ok", "f": "read", "value": 1}
{"process": 0, "type": "invoke", "f": "cas", "value": [1, 2]}
"#,
    r#"[
  {"process": 0, "type": "invoke", "f": "write", "value": 1},
  {"process": 1, "type": "invoke", "f": "read"},
  {"process": 0, "type": "ok", "f": "write", "value": 1},
  {"process": 1, "type": "ok", "f": "read", "value": 1},
  {"process": 0, "type": "invoke", "f": "cas", "value": [1, 2]}
]
"#,
    "INFO  jepsen.util - 0\t:invoke\t:write\t1
INFO  jepsen.util - 1\t:invoke\t:read\tnil
INFO  jepsen.util - 0\t:ok\t:write\t1
INFO  jepsen.util - 1\t:ok\t:read\t1
INFO  jepsen.util - 0\t:invoke\t:cas\t[1 2]
",
    "A write(1)\nB read()\nA: void\nB: 1\nA cas(1, 2)\n",
];
const SAMPLE_CALLS: &str = "0 write(1)=ok 0..2; 1 read()=1 1..3; 0 cas(1, 2) 4..";

fn read(model: Model, file: impl AsRef<[u8]>) -> Result<Recording, ReadError> {
    linpoint_formats::read(file.as_ref(), Some(model))
}

/// Each call's thread, result and positions, or else the error.
fn calls(model: Model, file: impl AsRef<[u8]>) -> String {
    shown(read(model, file))
}

fn shown(recording: Result<Recording, ReadError>) -> String {
    let show = |operation: &Operation| {
        let (thread, call, from) = (operation.thread, &operation.call, operation.invoked);
        match &operation.response {
            Some(end) => format!("{thread} {call}={} {from}..{}", end.result, end.at),
            None => format!("{thread} {call} {from}.."),
        }
    };
    match recording {
        Ok(recording) => {
            let shown: Vec<_> = recording.history().operations().iter().map(show).collect();
            shown.join("; ")
        }
        Err(error) => error.to_string(),
    }
}
