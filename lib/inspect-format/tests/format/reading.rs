//! Images that are damaged, or made to cost their reader dearly.

use cerise_inspect_format::ReadError::*;
use cerise_inspect_format::{Content, Index, MAX_DEPTH, MAX_IMAGE_BYTES, Reader, Value, Writer};

use crate::{image, read};

/// The name `n` at index 2, and `n = 5` at 3.
const SOUND: [u64; 4] = [0x0001_0900, 0x6e, 0x0200_0000_0400, 5];

#[test]
fn what_is_not_an_image_is_refused() {
    let refusal = |image: &[u8]| Reader::new(1 << 20).read(image, 0).unwrap_err();
    let mut newer = image(&[]);
    newer[2] = 3;
    assert_eq!(refusal(&newer), Version(3));
    assert_eq!(refusal(&image(&[])[..31]), NoHeader);
    assert_eq!(refusal(&[0; 4096]), NoHeader);
    assert_eq!(refusal(&vec![0; MAX_IMAGE_BYTES + 1]), ImageTooLarge);
}

#[test]
fn a_damaged_value_costs_only_itself() {
    let named = |kind: u64| kind << 8 | 2 << 40;
    let cases: [(&str, &[u64]); 11] = [
        ("a name outside the image", &[0x0400 | 0xff_ffff << 40, 0]),
        ("a name inside another block", &[0x0400 | 6 << 40, 0, 0x0801, 0, 0x0001_0900, 0x6e]),
        ("a name longer than its block", &[0x0400 | 5 << 40, 0, 0x0009_0900, 0]),
        ("a parent that is a number", &[named(4) | 3 << 16, 0]),
        ("a chain that ends early", &[named(7), 9 | 5 << 32, 0x0800, 0]),
        ("a chain without end", &[named(7), 0xffff_ffff | 5 << 32, 0x0005_0800, 0]),
        ("an array longer than its block", &[named(11), 4 | 1 << 8]),
        ("a histogram without counts", &[named(11) | 1, 4 | 1 << 4 | 2 << 8, 0, 1]),
        ("an unknown disposition", &[named(12), 2 | 2 << 60]),
        ("an unknown kind", &[named(15), 0]),
        ("an order that is too large", &[8, 0]),
    ];
    for (case, words) in cases {
        let (root, omissions) = read(&image(&[&SOUND, words].concat()));
        assert_eq!(root.properties, [("n".into(), Value::Number(5.into()))], "{case}");
        assert_eq!((root.links.len(), omissions), (0, vec![Damaged]), "{case}");
    }
}

#[test]
fn nodes_in_a_cycle_are_not_shown() {
    let node = |parent: u64| 0x0300 | parent << 16 | 2 << 40;
    let (root, _) = read(&image(&[&SOUND[..], &[node(5), 1, node(4), 1, node(6), 1]].concat()));
    assert_eq!((root.properties.len(), root.children.len()), (1, 0));
}

#[test]
fn depth_is_limited() {
    let mut writer = Writer::new(256 << 10);
    (0..10_000).fold(Index::ROOT, |parent, _| writer.add(parent, "n", Content::Node).unwrap());
    let (root, omissions) = read(writer.image());
    let depth = std::iter::successors(root.children.first(), |node| node.children.first()).count();
    assert_eq!((depth, omissions), (MAX_DEPTH, vec![TooDeep]));
}

#[test]
fn a_string_that_is_shared_is_paid_for_each_time() {
    let (mut writer, text) = (Writer::new(64 << 10), "x".repeat(10_000));
    for _ in 0..100 {
        writer.add(Index::ROOT, "n", Content::Scalar((&text).into())).unwrap();
    }
    let mut reader = Reader::new(55_000);
    assert_eq!(reader.read(writer.image(), 0).unwrap().properties.len(), 5);
    assert_eq!(reader.take_omissions(), [OverBudget]);
}
