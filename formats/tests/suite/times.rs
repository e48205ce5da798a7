//! Times that jitter, times that contradict the file, and ordering by time.

use linpoint_formats::{EventOrder, Model, Options};

use crate::{read, shown};

/// Each call is a process, and the times at which it starts and returns.
fn file(calls: impl IntoIterator<Item = (u32, i64, i64)>) -> String {
    let call = |(process, start, end)| {
        format!(
            "{{:process {process} :type :invoke :f :read :time {start}}}\n{{:process {process} :type :ok :f :read :time {end}}}\n"
        )
    };
    calls.into_iter().map(call).collect()
}

fn ordered(order: Option<EventOrder>, file: &str) -> String {
    let mut options = Options::default();
    (options.model, options.order) = (Some(Model::Register), order);
    shown(linpoint_formats::read_with(file.as_bytes(), options))
}

#[test]
fn joined_logs_are_refused_unless_an_order_is_chosen() {
    let joined = file([(0, 30, 40), (1, 10, 20)]);
    assert!(ordered(None, &joined).starts_with("line 3, column 1: the time falls from 40 to 10"));
    assert_eq!(
        ordered(Some(EventOrder::Time), &joined),
        "1 read()=nil 0..1; 0 read()=nil 2..3"
    );
    assert_eq!(
        ordered(Some(EventOrder::File), &joined),
        "0 read()=nil 0..1; 1 read()=nil 2..3"
    );
}

#[test]
fn every_way_of_losing_the_order_is_refused() {
    let steady = |process, calls: std::ops::Range<i64>| {
        calls.map(move |call| (process, 100 * call, 100 * call + 90))
    };
    let one_long_call = file([(0, 10, 20), (1, 5, 30)]);
    let a_late_client = file(steady(0, 0..100).chain(steady(1, 95..100)));
    let written_on_return =
        file((0..100).map(|call| (call as u32 % 4, 100 * call, 100 * call + 350)));
    for file in [one_long_call, a_late_client, written_on_return] {
        assert!(ordered(None, &file).contains("--order time"), "{file}");
    }
}

#[test]
fn jitter_keeps_the_order_of_the_file_and_is_noted() {
    let racing = file((0..20).map(|call| {
        (
            call as u32 % 2,
            1000 * call - 30 * (call % 3),
            1000 * call + 990,
        )
    }));
    assert_eq!(
        ordered(None, &racing),
        ordered(Some(EventOrder::File), &racing)
    );
    assert!(read(Model::Register, racing).unwrap().notes()[0].contains("jitter"));
    let copied = "{:process 0 :type :invoke :f :read :time 1 :index 0}
                  {:process 1 :type :invoke :f :read :time 9 :index 1}
                  {:process 0 :type :ok :f :read :time 1 :index 0}";
    assert!(read(Model::Register, copied).unwrap().notes().is_empty());
}

#[test]
fn ordering_by_time_needs_times_that_make_sense() {
    let by_time = |file: &str| ordered(Some(EventOrder::Time), file);
    assert!(by_time("0 :invoke :read nil").contains("no time"));
    assert!(by_time("A read()").contains("no times"));
    assert!(by_time(&file([(0, 20, 10)])).contains("cannot return at 10"));
    let log = "2024-03-01 10:00:02,500{GMT} INFO jepsen.util: 0 :invoke :read nil
               2024-03-01T12:00:02.4+02:00 INFO jepsen.util: 1 :invoke :read nil";
    assert_eq!(by_time(log), "1 read() 0..; 0 read() 1..");
}
