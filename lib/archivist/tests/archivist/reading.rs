//! Who is said to have written a record, and who gets to read it.

use cerise_fidl::{create_endpoints, create_proxy};
use cerise_fidl_diagnostics::*;
use cerise_fidl_logger::{
    LogFilterOptions, LogLevelFilter, LogListenerSafeMarker, LogListenerSafeRequest, LogMarker,
    Writer,
};
use cerise_inspect_data::Value as Property;
use cerise_log::{Encoder, Severity, Value, name};
use cerise_log_data::LogReader;
use cerise_zx::Status;

use crate::rig::{Rig, info, summaries, with_rig};

fn in_the_name_of(moniker: &str) -> Encoder {
    let mut record = info("crashed");
    record.push_text(name::MONIKER, &moniker);
    record.push_text(name::URL, &"u");
    record
}

#[test]
fn only_the_manager_writes_in_another_s_name() {
    with_rig(async |rig| {
        let (manager, socket) = Writer::create().unwrap();
        rig.archivist.read_manager_log("manager", "", socket);
        manager.write(in_the_name_of("/core/victim"));
        manager.write(info("its own"));
        rig.writer("core/liar").write(in_the_name_of("core/victim"));
        let expected = [
            "core/victim: crashed",
            "manager: its own",
            "core/liar: crashed moniker=core/victim component_url=u",
        ];
        assert_eq!(summaries(&rig.dump().await), expected);
    });
}

#[test]
fn a_snapshot_has_the_records_of_programs_that_ended_before_they_were_read() {
    with_rig(async |rig| {
        (0..200).for_each(|index| rig.writer(&format!("c{index}")).write(info("bye")));
        let entries = rig.dump().await;
        assert_eq!(entries.len(), 200);
        assert!(entries.iter().all(|it| it.origin.component_url.ends_with(&it.origin.moniker)));
    });
}

#[test]
fn a_reader_resumes_after_its_cursor_unless_that_is_of_another_archive() {
    with_rig(async |rig| {
        let (writer, accessor) = (rig.writer("a"), rig.accessor());
        writer.write(info("one"));
        let first = rig.dump().await.remove(0);
        let cursor = Some(&first.origin.cursor);
        writer.write(info("two"));
        let open = |mode| LogReader::open(&accessor, mode, cursor);
        let resumed = open(StreamMode::SnapshotThenSubscribe).await.unwrap();
        let fresh = open(StreamMode::Subscribe).await.unwrap();
        assert_eq!(summaries(&resumed.next_batch().await.unwrap().unwrap()), ["a: two"]);
        writer.write(info("three"));
        for reader in [resumed, fresh] {
            assert_eq!(summaries(&reader.next_batch().await.unwrap().unwrap()), ["a: three"]);
        }

        let other = Rig::new();
        other.writer("b").write(info("first"));
        assert_eq!(LogReader::snapshot(&other.accessor(), cursor).await.unwrap().len(), 1);
    });
}

#[test]
fn a_realm_s_accessor_sees_only_what_is_below_it() {
    with_rig(async |rig| {
        for moniker in ["tests:1", "tests:1/a/b", "tests:10/a", "core/tests:1/a"] {
            rig.writer(moniker).write(info("hi"));
        }
        let (accessor, server) = create_proxy::<ArchiveAccessorMarker>().unwrap();
        rig.services.connect::<RealmArchivesMarker>().unwrap().open("/tests:1", server).unwrap();
        assert_eq!(summaries(&LogReader::snapshot(&accessor, None).await.unwrap()), ["a/b: hi"]);
    });
}

fn json_of(selector: &str) -> StreamParameters {
    let selectors = vec![SelectorArgument::RawSelector(selector.into())];
    StreamParameters {
        data_type: Some(DataType::Logs),
        stream_mode: Some(StreamMode::Snapshot),
        format: Some(Format::Json),
        client_selector_configuration: Some(ClientSelectorConfiguration::Selectors(selectors)),
        ..Default::default()
    }
}

fn stream(rig: &Rig, parameters: &StreamParameters) -> BatchIteratorProxy {
    let (iterator, server) = create_proxy::<BatchIteratorMarker>().unwrap();
    rig.accessor().stream_diagnostics(parameters, server).unwrap();
    iterator
}

#[test]
fn selectors_pick_components_and_json_is_an_array() {
    with_rig(async |rig| {
        ["core/a", "boot/b"].iter().for_each(|moniker| rig.writer(moniker).write(info("hi")));
        for selector in ["core/*", "core/a:root"] {
            let iterator = stream(&rig, &json_of(selector));
            let batch = iterator.get_next().await.unwrap().unwrap();
            let [FormattedContent::Json(json)] = &batch[..] else { panic!("{batch:?}") };
            let json: Vec<serde_json::Value> =
                serde_json::from_slice(&json.read().unwrap()).unwrap();
            assert!(json.len() == 1 && json[0]["moniker"] == "core/a", "{json:?}");
            assert!(iterator.get_next().await.unwrap().unwrap().is_empty());
        }
    });
}

#[test]
fn a_bad_request_closes_its_stream_with_the_cause() {
    with_rig(async |rig| {
        let inspect = StreamParameters { data_type: Some(DataType::Inspect), ..json_of("a:root") };
        for (parameters, status) in [
            (json_of("a/**/b"), Status::INVALID_ARGS),
            (StreamParameters { format: None, ..json_of("a") }, Status::INVALID_ARGS),
            (StreamParameters { format: Some(Format::Fxt), ..inspect }, Status::NOT_SUPPORTED),
        ] {
            assert_eq!(stream(&rig, &parameters).on_closed().await, status);
        }
        let mut open = Vec::new();
        for _ in 0..64 {
            open.push(stream(&rig, &json_of("a")));
            open.last().unwrap().wait_for_ready().await.unwrap();
        }
        assert_eq!(stream(&rig, &json_of("a")).on_closed().await, Status::NO_RESOURCES);
        open.pop();
        stream(&rig, &json_of("a")).wait_for_ready().await.unwrap();
    });
}

#[test]
fn a_listener_gets_records_as_text() {
    with_rig(async |rig| {
        let writer = rig.writer("core/a");
        let mut warning = Encoder::new(Severity::WARN, 7).message("low");
        warning.push("left", &Value::Unsigned(3));
        [info("quiet"), warning.clone()].into_iter().for_each(|record| writer.write(record));
        let options = LogFilterOptions {
            filter_by_pid: false,
            pid: 0,
            filter_by_tid: false,
            tid: 0,
            verbosity: 0,
            min_severity: LogLevelFilter::Warn,
            tags: vec!["a".into()],
        };
        let log = rig.services.connect::<LogMarker>().unwrap();
        for follows in [false, true] {
            let (listener, requests) = create_endpoints::<LogListenerSafeMarker>().unwrap();
            match follows {
                true => log.listen_safe(listener, Some(&options)).unwrap(),
                false => log.dump_logs_safe(listener, Some(&options)).unwrap(),
            }
            let mut requests = requests.into_stream();
            let request = requests.next().await.unwrap().unwrap();
            let LogListenerSafeRequest::Log { log, responder } = request else { panic!() };
            assert_eq!((log.msg.as_str(), log.time, log.severity), ("low left=3", 7, 0x40));
            responder.send().unwrap();
            if follows {
                writer.write(warning.clone());
            }
            let next = requests.next().await.unwrap().unwrap();
            assert_eq!(matches!(next, LogListenerSafeRequest::Done { .. }), !follows);
        }
    });
}

#[test]
fn the_archivist_s_own_tree_counts_records() {
    with_rig(async |rig| {
        rig.archivist.publish_own_state("archivist", "").unwrap();
        rig.writer("a").write(info("hi"));
        rig.dump().await;
        let trees = cerise_inspect_data::read(&rig.accessor(), &[], None).await.unwrap();
        let one = Property::Number(cerise_inspect_data::Number::Int(1));
        assert_eq!(trees[0].get("logs/records_received"), Some(&one));
    });
}
