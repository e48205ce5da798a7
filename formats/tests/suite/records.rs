//! Files with one record for each call.

use linpoint_formats::{Format, Model, Options};
use linpoint_spec::Property;

use crate::{calls, read, shown};

const CALLS: &str = r#"1 put("k", "12")=ok 0..2; 0 get("k")="12" 1..3; 2 append("k", "3") 4.."#;

#[test]
fn the_common_spellings_give_the_same_calls() {
    for file in [
        r#"[{"ClientId":0,"Input":{"Op":0,"Key":"k","Value":""},"Call":15,"Output":{"Value":"12"},"Return":30},
            {"ClientId":1,"Input":{"Op":1,"Key":"k","Value":"12"},"Call":10,"Output":{"Value":""},"Return":20},
            {"ClientId":2,"Input":{"Op":2,"Key":"k","Value":"3"},"Call":40,"Output":{},"Return":9223372036854775807}]"#,
        r#"{"client":"a","op":"get","key":"k","value":"12","start_ns":1.5,"end_ns":3}
           {"client":"b","op":"PUT","key":"k","value":"12","start_ns":1,"end_ns":2,"status":"ok"}
           {"client":"c","op":"append","key":"k","value":"3","start_ns":4,"end_ns":5,"status":"timeout"}
           {"client":"c","op":"append","key":"k","value":"4","start_ns":6,"end_ns":7,"status":"fail"}"#,
        r#"{"seed": 7, "start": 0, "type": "kv", "nodes": [{"id": 1}], "operations": [
            {"kind":"read","key":"k","result":"12","callTime":"2024-05-01T10:00:01.5Z","returnTime":"2024-05-01T10:00:03Z"},
            {"kind":"write","key":"k","input":"12","callTime":"2024-05-01T12:00:01+02:00","returnTime":"2024-05-01T10:00:02Z"},
            {"kind":"append","key":"k","input":"3","callTime":"2024-05-01T10:00:04Z","returnTime":null}]}"#,
        "client,op,key,value,result,start,end\n0,get,k,12,ok,15,30\n1,put,k,12,ok,10,20\n2,append,k,3,unknown,40,41",
        "client, op, key, value, call, return\n0, get, k, \"12\", 1.5E1, ３0\n1, put, k, 12, 10, 20\n2, append, k, 3, 40, ",
        "op;key;value;client;call;return\nget;k;12;0;1,5;3\nput;k;12;1;1;2\nappend;k;3;2;4;",
        "client_id,op,key,input,output,call,return\n0,get,k,,12,15,30\n1,put,k,12,,10,20\n2,append,k,3,,40,\n",
        "A run\n\nProcess;Operation;Key;Value;Start time;End time;Error\n0;get;k;\"12\";15;30;\n;;;;;;\n1;put;k;12;10;20;\n2;append;k;3;40;50;deadline exceeded",
    ] {
        assert_eq!(calls(Model::Kv, file), CALLS, "{file}");
    }
}

#[test]
fn cells_and_fields_mean_what_the_model_needs() {
    let table = "op,old,value,output,call,return\nwrite,,1,,1,2\ncas,1,2,false,3,4\nread,,,,5,6";
    let expected = "0 write(1)=ok 0..1; 1 cas(1, 2)=false 2..3; 2 read()=nil 4..5";
    assert_eq!(calls(Model::Register, table), expected);
    let nested = r#"{"Input":{"op":1,"arg1":1,"arg2":0},"Call":1,"Output":{"ok":false,"unknown":false},"Return":2}
        {"Input":{"op":2,"arg1":1,"arg2":2},"Call":3,"Output":{"ok":false},"Return":4}
        {"Input":{"op":0,"arg1":0,"arg2":0},"Call":5,"Output":{"exists":false,"value":0},"Return":6}"#;
    assert_eq!(calls(Model::Register, nested), expected);
}

#[test]
fn calls_that_touch_overlap_unless_thread_order_is_asked_about() {
    let table = "client,op,value,call,return\n0,write,1,0,10\n0,read,1,10,20";
    assert_eq!(
        calls(Model::Register, table),
        "0 write(1)=ok 0..2; 0 read()=1 1..3"
    );
    let mut options = Options::default();
    options.model = Some(Model::Register);
    options.condition = Some(Property::SequentiallyConsistent);
    let recording = linpoint_formats::read_with(table.as_bytes(), options);
    assert_eq!(shown(recording), "0 write(1)=ok 0..1; 0 read()=1 2..3");
}

#[test]
fn a_bad_record_names_its_line_and_its_cause() {
    let table = |row: &str| format!("op,value,status,call,return\nwrite,1,ok,1,2\n{row}");
    let json = |record: &str| {
        format!("{{\"op\":\"write\",\"value\":1,\"call\":1,\"return\":2}}\n\n{record}")
    };
    for (file, cause) in [
        (table("read,1,ok,3"), "4 cells"),
        (table("read,1,ok,4,3"), "cannot return"),
        (table("read,1,ok,,3"), "no call time"),
        (table("read,1,ok,1.7E+18,3"), "no time"),
        (table("read,1,fine,3,4"), "status"),
        (table("peek,1,ok,3,4"), "no method"),
        (
            json(r#"{"op":"read","value":1,"return":4}"#),
            "no call time",
        ),
        (json(r#"{"op":"read","value":1,"ca"#), "never closed"),
        (
            json(r#"{"op":"read","seen":1,"call":3,"return":4}"#),
            "no read has an answer",
        ),
        (json(r#"{"op":0,"input":5,"call":3,"return":4}"#), "names"),
    ] {
        let error = calls(Model::Register, file);
        assert!(
            error.starts_with("line 3, ") && error.contains(cause),
            "{error}"
        );
    }
}

#[test]
fn the_records_of_etcd_name_their_own_model() {
    let file = r#"
{"ClientId":1,"Input":{"Type":"txn","Range":null,"Txn":{"Conditions":null,"OperationsOnSuccess":[{"Type":"put-operation","Put":{"Key":"a","Value":{"Value":"1","Hash":0},"LeaseID":0}}]}},"Call":1,"Output":{"Txn":{"Failure":false,"Results":[{"KVs":null}]},"Revision":2,"Error":""},"Return":2}
{"ClientId":1,"Input":{"Type":"txn","Txn":{"Conditions":[{"Key":"a","ExpectedRevision":2}],"OperationsOnSuccess":[{"Type":"delete-operation","Delete":{"Key":"a"}}]}},"Call":5,"Output":{"Error":"timed out"},"Return":6}
{"ClientId":2,"Input":{"Type":"range","Range":{"Start":"a","End":""}},"Call":3,"Output":{"Range":{"KVs":[{"Key":"a","Value":{"Value":"1"},"ModRevision":2}],"Count":1},"Revision":2},"Return":4}
{"ClientId":2,"Input":{"Type":"defragment","Defragment":{}},"Call":7,"Output":{"Defragment":{}},"Return":8}"#;
    let expected = r#"0 put("a", "1", 0)=[2, ok] 0..1; 1 range("a", "", 0)=[2, [1, [["a", "1", 2, nil]]]] 2..3; 0 txn([[revision, "a", 2]], [[delete, "a"]], []) 4.."#;
    assert_eq!(
        shown(linpoint_formats::read(file.as_bytes(), None)),
        expected
    );
    let recording = read(Model::Kv, file).unwrap();
    assert_eq!(
        (recording.format(), recording.model()),
        (Format::Etcd, Model::Etcd)
    );
    assert!(recording.notes()[0].contains("defragment"));
    assert!(calls(Model::Queue, file).contains("no queue"));
}
