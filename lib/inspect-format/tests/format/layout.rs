//! The bits themselves, spelled out apart from the crate's own table of fields.

use cerise_inspect_format::Number::{Double, Int, Uint};
use cerise_inspect_format::{Content, Disposition, Hierarchy, Index, Link, Scale, Value, Writer};

use crate::{image, read};

#[test]
fn one_integer_is_a_header_a_string_and_a_value() {
    let mut writer = Writer::new(4096);
    writer.add(Index::ROOT, "n", Content::Scalar(5.into())).unwrap();
    let mut expected = image(&[0x0100_0000_0e00, 0x6e_0000_0001, 0x0200_0000_0400, 5]);
    expected[8..16].copy_from_slice(&(u64::MAX - 1).to_le_bytes());
    assert_eq!(writer.image()[..8], *b"\x01\x02\x02\x00INSP");
    assert_eq!(writer.image()[..64], expected[..64]);
    assert_eq!(writer.image().len(), 4096);
}

#[test]
fn every_kind_of_block_is_read() {
    let value = |kind: u64, parent: u64| kind << 8 | parent << 16 | 2 << 40;
    let text = |text: &[u8; 8]| u64::from_le_bytes(*text);
    #[rustfmt::skip]
    let (root, omissions) = read(&image(&[
        0x0001_0900, text(b"v......."),                     // 2: a name
        0x0004_0e00, 6 | text(b"\0\0\0\0long"),             // 3: a string, continued
        0x0800, text(b"er......"),                          // 4: an extent
        value(3, 0), 1,                                     // 5: a node
        value(13, 5), 1,
        value(10, 0), 1,                                    // 7: a tombstone
        value(4, 7), 1,
        value(6, 0), 1.5f64.to_bits(),
        value(7, 0), 2 | 4 << 32,
        value(7, 0), 3 | 4 << 32 | 1 << 60,
        value(7, 0), 3 << 32 | 2 << 60,
        value(12, 0), 3 | 1 << 60,
        value(11, 0) | 1, 14 | 2 << 8, 3 << 32, 0,
        value(11, 0) | 2, 5 | 1 << 4 | 5 << 8, 10, 5, 1, 2, 3, 0,
        value(11, 0) | 2, 4 | 2 << 4 | 6 << 8, -1i64 as u64, 1, 2, 7, 8, 9,
        value(1, 0), 1,                                     // reserved
    ]));
    let values = [
        Value::Number(Double(1.5)),
        Value::Text("er".into()),
        Value::Bytes(b"er.".into()),
        Value::Text("longer".into()),
        Value::Texts(vec![String::new(), "longer".into()]),
        Value::Histogram(
            Scale::Linear { floor: 10, step: 5 }.map(Uint),
            [1, 2, 3].map(Uint).into(),
        ),
        Value::Histogram(
            Scale::Exponential { floor: -1, initial_step: 1, multiplier: 2 }.map(Int),
            [7, 8, 9].map(Int).into(),
        ),
    ];
    let child =
        Hierarchy { properties: vec![("v".into(), Value::Bool(true))], ..Hierarchy::new("v") };
    let link =
        Link { name: "v".into(), content: "longer".into(), disposition: Disposition::Inline };
    let properties = values.map(|value| ("v".into(), value)).into();
    let expected =
        Hierarchy { name: "root".into(), properties, children: vec![child], links: vec![link] };
    assert_eq!((root, omissions), (expected, vec![]));
}

#[test]
fn buckets_end_where_their_scale_says() {
    let edges = |scale: Scale| scale.edges().take(5).collect::<Vec<_>>();
    let linear = Scale::Linear { floor: -2, step: 3 };
    assert_eq!(edges(linear.map(Int)), [-2, 1, 4, 7, 10].map(Int));
    let exponential = Scale::Exponential { floor: 1.0, initial_step: 2.0, multiplier: 10.0 };
    assert_eq!(edges(exponential.map(Double)), [1.0, 3.0, 21.0, 201.0, 2001.0].map(Double));
    let wide = Scale::Linear { floor: i64::MIN, step: i64::MAX };
    assert_eq!(edges(wide.map(Int)), [i64::MIN, -1, i64::MAX - 1].map(Int));
}

#[test]
fn names_sort_as_numbers_only_if_all_are() {
    let sorted = |names: [&str; 3]| {
        let mut root =
            Hierarchy { children: names.map(Hierarchy::new).into(), ..Hierarchy::default() };
        root.sort();
        root.children.into_iter().map(|child| child.name).collect::<Vec<_>>()
    };
    assert_eq!(sorted(["10", "9", "-1"]), ["-1", "9", "10"]);
    assert_eq!(sorted(["x", "9", "10"]), ["10", "9", "x"]);
}
