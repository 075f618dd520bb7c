//! The client's memory, as a file in `/data`.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use cerise_omaha::platform::Storage;
use cerise_vfs::{Flags, client};
use cerise_zx::Status;

use crate::Services;

/// The number is the format's version.
const FILE: &str = "state.1.json";
const MAX_FILE_BYTES: usize = 64 << 10;

impl Storage for Services {
    async fn load(&self) -> Result<Option<Vec<u8>>, String> {
        match self.namespace.read_file(&format!("/data/{FILE}"), MAX_FILE_BYTES).await {
            Err(Status::NOT_FOUND) => Ok(None),
            outcome => outcome.map(Some).map_err(|status| status.to_string()),
        }
    }

    async fn save(&self, bytes: &[u8]) -> Result<(), String> {
        let write = async {
            let data = self.namespace.open_directory("/data", Flags::READ_WRITE)?;
            client::write_file_atomically(&data, FILE, bytes).await
        };
        write.await.map_err(|status| status.to_string())
    }
}
