//! What a device said of itself at one time, and the folder that keeps it.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use cerise_inspect_data::TreeData;
use cerise_terminal::Escaped;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::Error;

const FORMAT: u32 = 1;
const MAX_FILE_BYTES: u64 = 256 << 20;

const METADATA: &str = "metadata.json";
const INSPECT: &str = "inspect.json";
const ANNOTATIONS: &str = "annotations.json";
const SYSTEM_LOG: &str = "log.system.txt";
const KERNEL_LOG: &str = "log.kernel.txt";
const PREVIOUS_BOOT_LOG: &str = "log.system.previous_boot.txt";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Snapshot {
    pub inspect: Vec<TreeData>,
    /// Facts about the device, and about the host that asked it.
    pub annotations: BTreeMap<String, serde_json::Value>,
    pub logs: Logs,
}

/// Each has a line for a record.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Logs {
    pub system: String,
    pub kernel: String,
    /// The end of the last trial boot that failed.
    pub previous_boot: String,
}

#[derive(Default, Serialize, Deserialize)]
struct Metadata {
    #[serde(default)]
    format: u32,
}

impl Snapshot {
    /// Replaces the files of any earlier snapshot in `folder`, and leaves others alone.
    pub fn save(&self, folder: &Path) -> Result<(), Error> {
        fs::create_dir_all(folder).map_err(Error::io("create", folder))?;
        let json = |text: serde_json::Result<String>| {
            text.map(|text| format!("{}\n", Escaped::json(text)))
        };
        let files = [
            (METADATA, json(serde_json::to_string_pretty(&Metadata { format: FORMAT }))),
            (INSPECT, json(serde_json::to_string_pretty(&self.inspect))),
            (ANNOTATIONS, json(serde_json::to_string_pretty(&self.annotations))),
            (SYSTEM_LOG, Ok(self.logs.system.clone())),
            (KERNEL_LOG, Ok(self.logs.kernel.clone())),
            (PREVIOUS_BOOT_LOG, Ok(self.logs.previous_boot.clone())),
        ];
        files.into_iter().try_for_each(|(name, text)| {
            let path = folder.join(name);
            let written = text.map_err(io::Error::from).and_then(|text| fs::write(&path, text));
            written.map_err(Error::io("write", path))
        })
    }

    /// Only `inspect.json` has to be there.
    pub fn load(folder: &Path) -> Result<Self, Error> {
        let Metadata { format } = optional(read_json(&folder.join(METADATA)))?;
        if format > FORMAT {
            return Err(Error::NewerFormat { path: folder.into(), format });
        }
        let log = |name| optional(read_text(&folder.join(name)));
        Ok(Self {
            inspect: read_json(&folder.join(INSPECT))?,
            annotations: optional(read_json(&folder.join(ANNOTATIONS)))?,
            logs: Logs {
                system: log(SYSTEM_LOG)?,
                kernel: log(KERNEL_LOG)?,
                previous_boot: log(PREVIOUS_BOOT_LOG)?,
            },
        })
    }
}

fn optional<T: Default>(read: Result<T, Error>) -> Result<T, Error> {
    match read {
        Err(Error::Io { cause, .. }) if cause.kind() == ErrorKind::NotFound => Ok(T::default()),
        read => read,
    }
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, Error> {
    serde_json::from_str(&read_text(path)?)
        .map_err(|cause| Error::Malformed { path: path.into(), cause })
}

/// A shell that redirects `cerise inspect show --json` may add a byte-order mark, or write UTF-16.
fn read_text(path: &Path) -> Result<String, Error> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(Error::io("read", path))? as u64 > MAX_FILE_BYTES {
        let limit = format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20);
        return Err(Error::io("read", path)(io::Error::other(limit)));
    }
    Ok(match cerise_source::Source::from_bytes("", &bytes) {
        Ok(source) => source.text().into(),
        Err(_) => String::from_utf8_lossy(&bytes).into_owned(),
    })
}
