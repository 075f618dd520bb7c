//! What the package's JSON files share: a format version, and errors that name the file.

use alloc::string::ToString;
use alloc::vec::Vec;
use core::fmt::Display;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::Error;

/// The `"version"` member. Any other value is refused by name.
#[derive(Serialize, Deserialize)]
pub(crate) enum FormatVersion {
    #[serde(rename = "1")]
    One,
}

pub(crate) fn parse<T: DeserializeOwned>(file: &'static str, bytes: &[u8]) -> Result<T, Error> {
    serde_json::from_slice(bytes).map_err(|cause| malformed(file, cause))
}

pub(crate) fn write(file: &'static str, value: &impl Serialize) -> Result<Vec<u8>, Error> {
    serde_json::to_vec(value).map_err(|cause| malformed(file, cause))
}

pub(crate) fn malformed(file: &'static str, cause: impl Display) -> Error {
    Error::Parse { file, cause: cause.to_string() }
}
