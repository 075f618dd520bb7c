//! The path of a file inside a package, and its spelling in a URL's fragment.

use alloc::string::String;
use core::fmt::Display;
use core::str::FromStr;

use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, utf8_percent_encode};

use crate::text::string_newtype;
use crate::{MAX_SEGMENT_BYTES, ResourcePathError, UrlError};

const ESCAPED_IN_FRAGMENT: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');
const ESCAPED_WITH_PERCENT: &AsciiSet = &ESCAPED_IN_FRAGMENT.add(b'%');

/// A relative path that stays inside its package and fits on one line of `meta/contents`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ResourcePath(String);

string_newtype!(ResourcePath);

impl ResourcePath {
    pub(crate) fn from_fragment(fragment: &str) -> Result<Self, UrlError> {
        let decoded = percent_decode_str(fragment).decode_utf8();
        let decoded = decoded.or(Err(UrlError::ResourcePathPercentDecode))?;
        decoded.parse().map_err(UrlError::InvalidResourcePath)
    }

    pub(crate) fn as_fragment(&self) -> impl Display {
        // A lone `%` stays as it is, unless the path would then read back as another.
        let has_escape = percent_decode_str(&self.0).ne(self.0.bytes());
        utf8_percent_encode(
            &self.0,
            if has_escape { ESCAPED_WITH_PERCENT } else { ESCAPED_IN_FRAGMENT },
        )
    }
}

impl FromStr for ResourcePath {
    type Err = ResourcePathError;

    fn from_str(text: &str) -> Result<Self, ResourcePathError> {
        if let Some(character) = text.chars().find(|c| matches!(c, '\0' | '\n')) {
            return Err(ResourcePathError::Character(character));
        }
        text.split('/').try_for_each(|segment| match segment {
            "" => Err(ResourcePathError::EmptySegment),
            "." | ".." => Err(ResourcePathError::Dots),
            _ if segment.len() > MAX_SEGMENT_BYTES => Err(ResourcePathError::SegmentTooLong),
            _ => Ok(()),
        })?;
        Ok(Self(text.into()))
    }
}
