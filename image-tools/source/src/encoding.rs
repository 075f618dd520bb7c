//! Tells the Unicode encodings apart, and decodes them.

/// Where decoding stopped.
pub(crate) struct Malformed {
    pub line: usize,
    pub encoding: &'static str,
}

/// Without a byte-order mark the zero bytes of the first character decide: every format that is
/// read here starts with ASCII.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, Malformed> {
    match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    }
}

fn utf8(bytes: &[u8]) -> Result<String, Malformed> {
    match bytes.utf8_chunks().next() {
        None => Ok(String::new()),
        Some(chunk) if chunk.invalid().is_empty() => Ok(chunk.valid().to_owned()),
        Some(chunk) => Err(malformed_after(chunk.valid(), "UTF-8")),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Malformed> {
    let (units, rest) = bytes.as_chunks();
    collect(char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok), rest, "UTF-16")
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, Malformed> {
    let (units, rest) = bytes.as_chunks();
    collect(units.iter().copied().map(unit).map(char::from_u32), rest, "UTF-32")
}

fn collect(
    characters: impl Iterator<Item = Option<char>>,
    left_over: &[u8],
    encoding: &'static str,
) -> Result<String, Malformed> {
    let mut text = String::new();
    for character in characters {
        text.push(character.ok_or_else(|| malformed_after(&text, encoding))?);
    }
    if left_over.is_empty() { Ok(text) } else { Err(malformed_after(&text, encoding)) }
}

fn malformed_after(valid: &str, encoding: &'static str) -> Malformed {
    Malformed { line: valid.matches('\n').count() + 1, encoding }
}
