//! The `Range` header. One range is honoured; HTTP lets a server ignore anything else.

use std::ops::Range;

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Selection {
    Whole,
    /// Never empty.
    Part(Range<u64>),
    Unsatisfiable,
}

pub(crate) fn select(header: Option<&str>, file_bytes: u64) -> Selection {
    match header.and_then(|header| requested(header, file_bytes)) {
        None => Selection::Whole,
        Some(range) if range.is_empty() => Selection::Unsatisfiable,
        Some(range) => Selection::Part(range),
    }
}

fn requested(header: &str, file_bytes: u64) -> Option<Range<u64>> {
    match header.strip_prefix("bytes=")?.split_once('-')? {
        ("", suffix_bytes) => Some(file_bytes.saturating_sub(offset(suffix_bytes)?)..file_bytes),
        (first, "") => Some(offset(first)?..file_bytes),
        (first, last) => {
            let (first, last) = (offset(first)?, offset(last)?);
            (first <= last).then(|| first..last.saturating_add(1).min(file_bytes))
        }
    }
}

/// A number too large to hold lies past the end of any file.
fn offset(digits: &str) -> Option<u64> {
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| digits.parse().unwrap_or(u64::MAX))
}

#[cfg(test)]
mod tests {
    use super::Selection::{Part, Unsatisfiable, Whole};
    use super::*;

    #[test]
    fn ranges_of_a_ten_byte_file() {
        for (header, expected) in [
            ("bytes=0-0", Part(0..1)),
            ("bytes=4-", Part(4..10)),
            ("bytes=-3", Part(7..10)),
            ("bytes=-30", Part(0..10)),
            ("bytes=2-99999999999999999999999", Part(2..10)),
            ("bytes=10-", Unsatisfiable),
            ("bytes=-0", Unsatisfiable),
            ("bytes=5-4", Whole),
            ("bytes=-", Whole),
            ("bytes=+1-2", Whole),
            ("bytes=0-1,4-5", Whole),
            ("lines=0-1", Whole),
        ] {
            assert_eq!(select(Some(header), 10), expected, "{header}");
        }
    }
}
