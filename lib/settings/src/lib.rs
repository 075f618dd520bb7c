//! A program's settings: a JSON file among the product's configuration data, which may be absent.
#![no_std]

extern crate alloc;

use alloc::string::{String, ToString};

use cerise_component::Namespace;
use cerise_zx::Status;
use serde::de::DeserializeOwned;

const MAX_FILE_BYTES: usize = 64 << 10;

#[derive(Debug, thiserror::Error)]
pub enum SettingsError {
    #[error("cannot read {path}: {status}")]
    Unreadable { path: &'static str, status: Status },
    #[error("{path} is malformed: {cause}")]
    Malformed { path: &'static str, cause: String },
}

/// Gives the defaults if there is no file.
pub async fn read<T: DeserializeOwned + Default>(
    namespace: &Namespace,
    path: &'static str,
) -> Result<T, SettingsError> {
    match namespace.read_file(path, MAX_FILE_BYTES).await {
        Ok(file) => serde_json::from_slice(&file)
            .map_err(|cause| SettingsError::Malformed { path, cause: cause.to_string() }),
        Err(Status::NOT_FOUND) => Ok(T::default()),
        Err(status) => Err(SettingsError::Unreadable { path, status }),
    }
}
