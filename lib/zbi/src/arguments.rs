//! Boot arguments: `key=value` pairs from the image and from the loader.

use crate::{ItemType, Zbi};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Argument<'a> {
    pub key: &'a str,
    /// Empty for a bare key.
    pub value: &'a str,
}

impl<'a> Argument<'a> {
    fn parse(text: &'a [u8]) -> Option<Self> {
        let text = str::from_utf8(text).ok().filter(|text| !text.is_empty())?;
        let (key, value) = text.split_once('=').unwrap_or((text, ""));
        Some(Self { key, value })
    }

    /// Whether a command line would give this argument back unchanged.
    pub(crate) fn fits_a_command_line(self) -> bool {
        let is_one_word = |text: &str| text.bytes().all(|byte| byte.is_ascii_graphic());
        let key_is_plain = !self.key.is_empty() && !self.key.contains('=');
        key_is_plain && is_one_word(self.key) && is_one_word(self.value)
    }
}

/// Splits a command line. Anything but printable ASCII separates arguments.
pub fn arguments_in(command_line: &[u8]) -> impl Iterator<Item = Argument<'_>> + Clone {
    command_line.split(|byte| !byte.is_ascii_graphic()).filter_map(Argument::parse)
}

fn arguments_by_line(text: &[u8]) -> impl Iterator<Item = Argument<'_>> + Clone {
    text.split(|&byte| byte == b'\n' || byte == 0)
        .map(<[u8]>::trim_ascii)
        .filter(|line| !line.starts_with(b"#"))
        .filter_map(Argument::parse)
}

impl<'a> Zbi<'a> {
    /// The arguments of the `IMAGE_ARGS` items, then those of the `CMDLINE` items.
    pub fn arguments(self) -> impl Iterator<Item = Argument<'a>> + Clone {
        let payloads = |kind| self.items_of(kind).map(|item| item.payload());
        let from_image = payloads(ItemType::IMAGE_ARGS).flat_map(arguments_by_line);
        from_image.chain(payloads(ItemType::CMDLINE).flat_map(arguments_in))
    }

    /// The last value given for `key`, so that the loader's word beats the image's.
    pub fn argument(self, key: &str) -> Option<&'a str> {
        self.arguments().filter(|argument| argument.key == key).last().map(|found| found.value)
    }
}
