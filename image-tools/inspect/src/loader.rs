//! A loader image, and the keys that it trusts.

use std::fmt;

use cerise_boot::LoaderHeader;
use serde::Serialize;

use crate::Problems;
use crate::text::field;

#[derive(Debug, Serialize)]
pub(crate) struct Loader {
    image_bytes: u64,
    pub trusted_keys: Vec<String>,
}

pub(crate) fn describe(bytes: &[u8], problems: &mut Problems) -> Option<Loader> {
    problems.check(LoaderHeader::verify(bytes)).as_ref().map(Loader::from)
}

impl From<&LoaderHeader> for Loader {
    fn from(header: &LoaderHeader) -> Self {
        let trusted_keys = header.trusted_keys.iter().map(ToString::to_string).collect();
        Self { image_bytes: header.image_bytes as u64, trusted_keys }
    }
}

impl fmt::Display for Loader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.trusted_keys.iter().try_for_each(|key| field(f, "trusted key", key))
    }
}
