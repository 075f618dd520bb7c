//! The record's bytes, and what a reader refuses.
#![cfg(test)]

use cerise_log::{
    Backtrace, DecodeError, Encoder, MAX_RECORD_BYTES, Record, Severity, Value, name,
};
use proptest::prelude::*;

const HI: &str = "5900000000000030050000000000000036000780028000006d657373616765006869000000000000";

fn arguments(bytes: &[u8]) -> Vec<(&str, Value<'_>)> {
    Record::decode(bytes).unwrap().arguments().collect()
}

#[test]
fn a_record_has_the_documented_bytes() {
    assert_eq!(hex::encode(Encoder::new(Severity::INFO, 5).message("hi").finish(0)), HI);

    let mut record = Encoder::new(Severity::WARN, -1);
    record.push("b", &Value::Bool(true));
    record.push("", &Value::Signed(-2));
    let words = [0x4000_0000_0000_0069, u64::MAX, 0x1_8001_0029, 0x62, 0x23, u64::MAX - 1];
    assert_eq!(record.finish(0), words.map(u64::to_le_bytes).as_flattened());
}

#[test]
fn damage_is_refused_with_its_cause() {
    for (at, byte, error) in [
        (0, 0x58, DecodeError::WrongKind),
        (0, 0x19, DecodeError::BadSize),
        (0, 0x69, DecodeError::BadSize),
        (0, 0x29, DecodeError::BadSize),
        (16, 0x06, DecodeError::BadSize),
        (16, 0x37, DecodeError::UnknownArgument(7)),
        (16, 0x3a, DecodeError::UnknownArgument(10)),
        (19, 0x00, DecodeError::BadReference),
        (20, 0x09, DecodeError::BadSize),
        (24, 0xff, DecodeError::NotUtf8),
    ] {
        let mut bytes = hex::decode(HI).unwrap();
        bytes[at] = byte;
        assert_eq!(Record::decode(&bytes).unwrap_err(), error, "{byte:#x} at {at}");
    }
}

#[test]
fn only_the_message_is_repaired() {
    let mut bytes = hex::decode(HI).unwrap();
    bytes[32] = 0xff;
    assert_eq!(arguments(&bytes), [(name::MESSAGE, Value::Text("\u{fffd}i".into()))]);
    bytes[24] = b'M';
    assert_eq!(Record::decode(&bytes).unwrap_err(), DecodeError::NotUtf8);
}

#[test]
fn a_full_record_still_tells_of_losses() {
    let long = "桜".repeat(20_000);
    let mut record = Encoder::new(Severity::INFO, 0).message(format_args!("a{long}"));
    record.push_text("second", &long);
    record.push("left out", &Value::Bool(true));
    let bytes = record.finish(7);
    let names: Vec<_> = arguments(&bytes).into_iter().map(|(name, _)| name).collect();
    assert_eq!(names, [name::MESSAGE, "second", name::DROPPED]);
    assert_eq!(bytes.len(), MAX_RECORD_BYTES);
    assert!(arguments(&bytes)[0].1.to_string().ends_with('桜'));
}

#[test]
fn severities_are_named_in_any_case() {
    assert_eq!(["Warning", "wArn"].map(str::parse), [Ok(Severity::WARN); 2]);
    assert!("loud".parse::<Severity>().is_err());
    assert_eq!([0, 0x3f, 0xff].map(|raw| Severity(raw).name()), ["TRACE", "INFO", "FATAL"]);
}

#[test]
fn a_backtrace_is_found_at_the_end_of_a_text() {
    let backtrace = Backtrace { build_id: "0a1b".into(), addresses: vec![0x20_1000, 0] };
    let text = format!("it fell {backtrace}");
    assert_eq!(text, "it fell {{{backtrace:0a1b:201000,0}}}");
    assert_eq!(Backtrace::split_from(&text), Some(("it fell", backtrace)));
    assert_eq!(Backtrace::split_from("{{{backtrace:../x:1}}}"), None);
}

fn value() -> impl Strategy<Value = Value<'static>> {
    prop_oneof![
        any::<i64>().prop_map(Value::Signed),
        any::<u64>().prop_map(Value::Unsigned),
        (-1e9..1e9).prop_map(Value::Float),
        ".{0,20}".prop_map(|text| Value::Text(text.into())),
        any::<bool>().prop_map(Value::Bool),
    ]
}

proptest! {
    #![proptest_config(cerise_test_support::seeded(128))]

    #[test]
    fn what_is_written_is_read(
        severity: u8,
        time: i64,
        pairs in prop::collection::vec((".{0,12}", value()), 0..6),
    ) {
        let mut encoder = Encoder::new(Severity(severity), time);
        pairs.iter().for_each(|(name, value)| encoder.push(name, value));
        let bytes = encoder.finish(0);
        let record = Record::decode(&bytes).unwrap();
        prop_assert_eq!((record.severity.0, record.nanoseconds_since_boot), (severity, time));
        let read: Vec<_> = record.arguments().map(|(name, it)| (name.to_owned(), it)).collect();
        prop_assert_eq!(read, pairs);
    }
}
