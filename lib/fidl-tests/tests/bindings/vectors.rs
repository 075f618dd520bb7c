//! The wire format's known answers. `build.rs` compiles the types of each.
#![allow(dead_code, unused_imports, reason = "without the vectors, no check is generated")]

use std::fmt::Debug;

use cerise_fidl::codegen::{Body, Message, Method, ResourceWire, Scalar, ValueWire, Wire};
use cerise_fidl::{Error, Persistable, WireError};
use cerise_test_support::{Value, cases, hex_bytes, vectors};
use cerise_zx::{Channel, Event, Handle};

include!(concat!(env!("OUT_DIR"), "/vectors.rs"));

/// Put in front of the vectors that are a body alone.
const HEADER: [u8; 16] = [0, 0, 0, 0, 2, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0, 0];

#[test]
fn known_answers() {
    let Some(vectors) = vectors("fidl-wire.json") else { return };
    assert_eq!(cases(&vectors["cases"]).len(), CHECKS.len());
    for (case, check) in cases(&vectors["cases"]).iter().zip(CHECKS) {
        println!("{}", case["name"]);
        check(case);
    }
}

fn check_value<T: Persistable + FromJson + Debug>(case: &Value) {
    check::<T>(case, |value| {
        Body::new(T::SIZE, |encoder, at| <T as ValueWire>::encode(encoder, at, &value))
    });
}

fn check_resource<T: ResourceWire<Owned = T> + FromJson + Debug>(case: &Value) {
    check::<T>(case, |value| Body::new(T::SIZE, |encoder, at| T::encode(encoder, at, value)));
}

fn check_persisted<T: Persistable + FromJson + Debug + PartialEq>(case: &Value) {
    let (value, bytes) = (T::from_json(&case["value"]), bytes_of(case));
    assert_eq!(cerise_fidl::persist(&value).unwrap(), bytes);
    assert_eq!(cerise_fidl::unpersist::<T>(&bytes).unwrap(), value);
}

fn check<T: Wire<Owned = T> + FromJson + Debug>(case: &Value, body: fn(T) -> Body) {
    let (txid, method, prefix) =
        case.get("header").map_or((0, Method::strict(1), &HEADER[..]), |header| {
            let ordinal =
                u64::from_str_radix(&header["ordinal"].as_str().unwrap()[2..], 16).unwrap();
            let method = if header["flexible"] == true { Method::flexible } else { Method::strict };
            (u32::from_json(&header["txid"]), method(ordinal), &[])
        });
    let kinds = case["handles"].as_array().map_or(&[][..], Vec::as_slice);
    let bytes = || [prefix, &bytes_of(case)].concat();
    let value = || T::from_json(&case["value"]);
    let encode =
        |value| body(value).seal(txid, method).map(|(bytes, handles)| (bytes, handles.len()));
    let decode = || {
        let (sender, receiver) = Channel::create().unwrap();
        sender.write(&bytes(), kinds.iter().map(handle_of_kind).collect()).unwrap();
        Message::parse(receiver.read().unwrap())?.decode::<T>()
    };
    match case["check"].as_str().unwrap() {
        "encode_error" => assert_eq!(encode(value()), Err(Error::Encode(labelled(case)))),
        "decode_error" => assert_eq!(decode().unwrap_err(), Error::Decode(labelled(case))),
        check => {
            if kinds.is_empty() {
                assert_eq!(format!("{:?}", decode().unwrap()), format!("{:?}", value()));
            }
            if check == "roundtrip" {
                assert_eq!(encode(value()), Ok((bytes(), kinds.len())));
                assert_eq!(encode(decode().unwrap()), Ok((bytes(), kinds.len())));
            }
        }
    }
}

fn bytes_of(case: &Value) -> Vec<u8> {
    hex_bytes(&case["bytes"].as_str().unwrap().replace(' ', "").into())
}

fn handle_of_kind(kind: &Value) -> Handle {
    if kind["type"] == "CHANNEL" {
        Channel::from_json(kind).into()
    } else {
        Handle::from_json(kind)
    }
}

fn labelled(case: &Value) -> WireError {
    match case["error"].as_str().unwrap() {
        "EXCEEDED_MAX_OUT_OF_LINE_DEPTH" => WireError::TooDeep,
        "INCORRECT_HANDLE_TYPE" => WireError::HandleType,
        "INVALID_BOOLEAN" => WireError::Bool,
        "INVALID_EMPTY_STRUCT" | "INVALID_PADDING_BYTE" => WireError::Padding,
        "INVALID_INLINE_BIT_IN_ENVELOPE" | "INVALID_INLINE_MARKER_IN_ENVELOPE" => {
            WireError::EnvelopeFlags
        }
        "INVALID_PRESENCE_INDICATOR" => WireError::Presence,
        "NON_EMPTY_STRING_WITH_NULL_BODY" => WireError::AbsentWithContent,
        "NON_NULLABLE_TYPE_WITH_NULL_VALUE" => WireError::Absent,
        "STRICT_BITS_UNKNOWN_BIT" => WireError::UnknownBits,
        "STRICT_ENUM_UNKNOWN_VALUE" => WireError::UnknownEnumValue,
        "STRICT_UNION_UNKNOWN_FIELD" => WireError::UnknownUnionMember,
        "STRING_NOT_UTF8" => WireError::NotUtf8,
        "STRING_TOO_LONG" => WireError::TooLong { bound: first_string_bound(case) },
        "TOO_FEW_BYTES" => WireError::TooFewBytes,
        "TOO_FEW_HANDLES" => WireError::TooFewHandles,
        "TOO_MANY_BYTES_IN_MESSAGE" => WireError::TooManyBytes,
        label => panic!("no error stands for {label}"),
    }
}

fn first_string_bound(case: &Value) -> u32 {
    let (_, rest) = case["fidl"].as_str().unwrap().split_once("string:").unwrap();
    rest.split_once(';').unwrap().0.parse().unwrap()
}

trait FromJson {
    fn from_json(json: &Value) -> Self;
}

macro_rules! from_json {
    ($($ty:ty),* => |$json:pat_param| $value:expr) => {$(
        impl FromJson for $ty {
            fn from_json($json: &Value) -> Self {
                $value
            }
        }
    )*};
}

from_json!(bool, u8, u16, u32, u64, i8, i16, i32, i64, f32, f64 => |json| {
    json.to_string().trim_matches('"').parse().unwrap()
});
from_json!(String => |json| json.as_str().unwrap().into());
from_json!(Channel => |_| Channel::create().unwrap().0);
from_json!(Event => |_| Event::create().unwrap());
from_json!(Handle => |json| Event::from_json(json).into());

impl<T: FromJson> FromJson for Option<T> {
    fn from_json(json: &Value) -> Self {
        (!json.is_null()).then(|| T::from_json(json))
    }
}

impl<T: FromJson> FromJson for Box<T> {
    fn from_json(json: &Value) -> Self {
        Box::new(T::from_json(json))
    }
}

impl<T: FromJson> FromJson for Vec<T> {
    fn from_json(json: &Value) -> Self {
        json.as_array().unwrap().iter().map(T::from_json).collect()
    }
}

impl<T: FromJson, const N: usize> FromJson for [T; N] {
    fn from_json(json: &Value) -> Self {
        std::array::from_fn(|index| T::from_json(&json[index]))
    }
}
