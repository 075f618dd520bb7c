//! From checked values, through their encoding, to a program's struct.
#![cfg(test)]

use cerise_config::{Config, Error, Field, Layout, Scalar, Schema, Type, Value, Values, config};
use proptest::prelude::*;

config! {
    #[derive(Debug, PartialEq)]
    struct Settings {
        zones: Vec<String>,
        a: bool,
        b: i16,
        r#type: u64,
        c: Vec<i8>,
        d: String,
    }
}

config! {
    #[derive(Debug)]
    struct Other {
        a: bool,
    }
}

fn encode(Settings { zones, a, b, r#type, c, d }: &Settings) -> Vec<u8> {
    let text = |text: &String| Scalar::Text(text.clone());
    let (mut schema, mut values) = (Schema::default(), Values::new());
    for (key, layout, max_count, scalars) in [
        ("zones", Layout::String, Some(9), zones.iter().map(text).collect()),
        ("a", Layout::Bool, None, vec![Scalar::Bool(*a)]),
        ("b", Layout::Int16, None, vec![Scalar::Integer((*b).into())]),
        ("type", Layout::Uint64, None, vec![Scalar::Integer((*r#type).into())]),
        ("c", Layout::Int8, Some(99), c.iter().map(|it| Scalar::Integer((*it).into())).collect()),
        ("d", Layout::String, None, vec![text(d)]),
    ] {
        let value_type =
            Type::new(layout, (layout == Layout::String).then_some(999), max_count).unwrap();
        schema
            .fields
            .insert(key.parse().unwrap(), Field { value_type, is_mutable_by_parent: false });
        values.insert(key.parse().unwrap(), Value::new(value_type.shape(), scalars).unwrap());
    }
    Config::new(&schema, values).unwrap().encode()
}

fn sample() -> Settings {
    Settings {
        zones: vec!["n".into(), "s".into()],
        a: true,
        b: -2,
        r#type: 7,
        c: vec![-1],
        d: "é".into(),
    }
}

#[test]
fn fields_are_laid_out_as_in_a_fidl_struct() {
    let word = |number: u64| number.to_le_bytes();
    let (present, text) = (word(u64::MAX), |byte: u8| word(byte.into()));
    let expected = [
        [0, 1, 2, 0, 0, 0, 0, 0],
        [1, 0, 0xfe, 0xff, 0, 0, 0, 0],
        word(1),
        present,
        word(2),
        present,
        word(7),
        word(2),
        present,
        word(0xff),
        word(0xa9c3),
        word(1),
        present,
        word(1),
        present,
        text(b'n'),
        text(b's'),
    ];
    assert_eq!(encode(&sample())[34..], expected.concat());
}

#[test]
fn a_struct_that_differs_from_the_manifest_is_refused() {
    assert_eq!(Other::from_encoded(&encode(&sample())).map(|it| it.a), Err(Error::OtherSchema));
    assert_eq!(Settings::from_encoded(&[]), Err(Error::NoConfig));
}

proptest! {
    #![proptest_config(cerise_test_support::seeded(128))]

    #[test]
    fn every_value_arrives(
        zones in prop::collection::vec(".{0,9}", 0..4), a: bool, b: i16, number: u64, c: Vec<i8>, d: String
    ) {
        let settings = Settings { zones, a, b, r#type: number, c, d };
        let padded = [encode(&settings), vec![0; 5]].concat();
        prop_assert_eq!(Settings::from_encoded(&padded), Ok(settings));
    }

    #[test]
    fn a_cut_encoding_is_refused(at: prop::sample::Index) {
        let encoded = encode(&sample());
        prop_assert!(Settings::from_encoded(&encoded[..at.index(encoded.len())]).is_err());
    }
}
