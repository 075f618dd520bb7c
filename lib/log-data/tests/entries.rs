//! How a record is shown, and which pass a filter.
#![cfg(test)]

use cerise_log::{Encoder, name};
use cerise_log_data::*;
use serde_json::json;

fn entry(message: &str) -> LogEntry {
    let origin = Origin {
        moniker: "core/profile_store".into(),
        component_url: "fuchsia-pkg://fuchsia.com/example#meta/store.cm".into(),
        cursor: LogCursor { archive: 1, sequence: 2 },
        rolled_out: 5,
        boot_unix_nanos: 0,
    };
    let mut record = Encoder::new(Severity::WARN, 12_000_345_999).message(message);
    for (key, text) in [(name::TAG, "profile_store"), (name::TAG, "Workshop"), ("key", "olive")] {
        record.push_text(key, &text);
    }
    record.push_text(name::FILE, &"a.rs");
    for (key, number) in [(name::LINE, 9), (name::PID, 7), (name::TID, 8), (name::PID, 1)] {
        record.push(key, &Value::Unsigned(number));
    }
    let mut entries = LogEntry::decode_all(&[origin.encode(), record.finish(3)].concat()).unwrap();
    assert_eq!(entries[0].origin, origin);
    entries.remove(0)
}

#[test]
fn a_line_has_the_parts_that_are_asked_for() {
    let (entry, end) = (entry("gone"), "gone key=olive pid=1 [dropped=3] [rolled=5]");
    let usual = format!("[00012.000345][profile_store][Workshop] WARN: [a.rs(9)] {end}");
    assert_eq!(entry.to_string(), usual);
    let style = Style {
        moniker: MonikerStyle::Whole,
        shows_koids: true,
        hides_tags: true,
        hides_file: true,
    };
    assert_eq!(
        entry.line("t", style).to_string(),
        format!("[t][7][8][core/profile_store] WARN: {end}")
    );
}

#[test]
fn no_part_of_a_line_can_command_a_terminal_or_forge_another_line() {
    let hostile = "\x1b[2J\r\n\u{9b}\u{202e}\x07";
    let mut entry = entry(hostile);
    (entry.origin.moniker, entry.file) = (hostile.into(), Some(hostile.into()));
    entry.tags.push(format!("tag{hostile}"));
    entry.pairs.push((hostile.into(), Value::Text(hostile.into())));
    entry.timestamp_nanos = i64::MIN;
    let line = entry.to_string();
    assert!(line.chars().all(|it| it.is_ascii_graphic() || it == ' '), "{line:?}");
    assert_eq!(line.matches(r"\u{1b}[2J\r\n").count(), 6);
}

#[test]
fn the_json_is_fuchsia_s() {
    let expected = json!({
        "data_source": "Logs",
        "metadata": {
            "timestamp": 12_000_345_999_i64,
            "severity": "WARN",
            "component_url": "fuchsia-pkg://fuchsia.com/example#meta/store.cm",
            "tags": ["profile_store", "Workshop"],
            "pid": 7, "tid": 8, "file": "a.rs", "line": 9,
            "errors": [{ "dropped_logs": { "count": 3 } }, { "rolled_out_logs": { "count": 5 } }],
        },
        "moniker": "core/profile_store",
        "payload": { "root": { "message": { "value": "gone" }, "keys": { "key": "olive", "pid": 1 } } },
        "version": 1,
    });
    assert_eq!(json!(entry("gone")), expected);
}

#[test]
fn each_part_of_a_filter_can_admit_and_refuse() {
    let list = |text: &str| text.split(',').map(String::from).collect();
    let queries = |text: &str| vec![text.parse().unwrap()];
    let all = Filter::default;
    for (filter, admits) in [
        (Filter { least_severity: Some(Severity::WARN), ..all() }, true),
        (Filter { least_severity: Some(Severity::ERROR), ..all() }, false),
        (Filter { tags: list("other,workshop"), ..all() }, true),
        (Filter { tags: list("work"), ..all() }, false),
        (Filter { tags: list("workshop"), is_case_sensitive: true, ..all() }, false),
        (Filter { excluded_tags: list("workshop"), ..all() }, false),
        (Filter { texts: list("absent,KEY=olive"), ..all() }, true),
        (Filter { texts: list("example#"), excluded_texts: list("absent"), ..all() }, true),
        (Filter { texts: list("gone"), excluded_texts: list("core/"), ..all() }, false),
        (Filter { components: queries("/core/profile"), ..all() }, true),
        (Filter { components: queries("core/*"), ..all() }, true),
        (Filter { components: queries("*"), ..all() }, false),
        (Filter { components: queries("netstack"), ..all() }, false),
        (Filter { pid: Some(7), tid: Some(8), ..all() }, true),
        (Filter { pid: Some(1), ..all() }, false),
    ] {
        assert_eq!(filter.admits(&entry("gone")), admits, "{filter:?}");
    }
}
