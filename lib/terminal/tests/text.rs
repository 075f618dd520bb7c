//! What reaches the terminal, for friendly and for hostile input.
#![cfg(test)]

use cerise_terminal::{Escaped, Size, StreamEscaper};
use proptest::prelude::*;

#[test]
fn control_codes_are_spelled_out_and_every_script_is_kept() {
    let text = "桜\x1b[2J\u{9b}\u{202e}\r\nвишня";
    assert_eq!(Escaped::line(text).to_string(), r"桜\u{1b}[2J\u{9b}\u{202e}\r\nвишня");
    assert_eq!(Escaped::lines("a\r\n\tb").to_string(), "a\\r\n\tb");
    assert_eq!(Escaped::json("[\n\"桜\u{9b}\x7f\"]").to_string(), "[\n\"桜\\u009b\\u007f\"]");
}

#[test]
fn a_character_may_arrive_in_pieces() {
    let mut escaper = StreamEscaper::for_console();
    assert_eq!(escaper.push(b"\xff\r\n\xe6"), "\\xff\r\n");
    assert_eq!(escaper.push(b"\xa1\x9c\xe6"), "桜");
    assert_eq!(escaper.finish(), r"\xe6");
}

#[test]
fn sizes_use_the_largest_unit_that_fits() {
    let shown = [0, 1023, 1536, 256 << 20, u64::MAX].map(|bytes| Size(bytes).to_string());
    assert_eq!(shown, ["0 B", "1023 B", "1.5 KiB", "256.0 MiB", "16777215.9 TiB"]);
}

proptest! {
    #![proptest_config(cerise_test_support::seeded(256))]

    #[test]
    fn any_bytes_give_the_same_harmless_text_however_they_are_split(pieces: Vec<Vec<u8>>) {
        let mut escaper = StreamEscaper::for_file();
        let whole = escaper.push(&pieces.concat()) + &escaper.finish();
        let split: String = pieces.iter().map(|piece| escaper.push(piece)).collect();
        prop_assert_eq!(&whole, &(split + &escaper.finish()));
        prop_assert!(whole.chars().all(|c| !c.is_control() || c == '\n' || c == '\t'));
    }
}
