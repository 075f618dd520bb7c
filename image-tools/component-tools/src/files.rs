//! Files on the host and on the device, alike.

use std::fmt;
use std::fs::{self, File};
use std::io::Read;
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use cerise_fidl_io::{DirectoryProxy, Flags};
use cerise_vfs::{client, path};
use cerise_zx::Status;

/// A file passes through the host's memory whole, so that one which cannot be read replaces nothing.
const MAX_FILE_BYTES: usize = 256 << 20;

#[derive(Clone)]
pub(crate) enum Place {
    Local(PathBuf),
    /// `label` is how the user wrote `root`.
    Remote {
        label: String,
        root: DirectoryProxy,
        path: String,
    },
}

impl Place {
    pub fn remote(label: String, root: DirectoryProxy, path: &str) -> Result<Self> {
        let names =
            Vec::from_iter(path.split('/').filter(|name| !matches!(*name, "" | path::HERE)));
        let path = if names.is_empty() { path::HERE.into() } else { names.join("/") };
        path::check(&path)
            .map_err(|_| anyhow!("{path:?} is no path on the device, where `..` is not allowed"))?;
        Ok(Self::Remote { label, root, path })
    }

    pub fn name(&self) -> Option<&str> {
        match self {
            Self::Local(path) => path.file_name()?.to_str(),
            Self::Remote { path, .. } => path.rsplit('/').next().filter(|name| *name != path::HERE),
        }
    }

    pub fn parent(&self) -> Result<Self> {
        match self {
            Self::Local(path) => {
                Ok(Self::Local(path.parent().filter(|it| *it != "").unwrap_or(".".as_ref()).into()))
            }
            Self::Remote { label, root, path } => Self::remote(
                label.clone(),
                root.clone(),
                path.rsplit_once('/').unwrap_or_default().0,
            ),
        }
    }

    /// The name may come from the device, and must not lead elsewhere.
    pub fn join(&self, name: &str) -> Result<Self> {
        path::check_name(name).map_err(|_| anyhow!("{name:?} is no file name"))?;
        match self {
            Self::Local(path) => Ok(Self::Local(path.join(name))),
            Self::Remote { label, root, path } => {
                Self::remote(label.clone(), root.clone(), &format!("{path}/{name}"))
            }
        }
    }

    pub async fn is_directory(&self) -> bool {
        match self {
            Self::Local(path) => path.is_dir(),
            Self::Remote { root, path, .. } => {
                match client::open_directory(root, path, Flags::READ) {
                    Ok(directory) => directory.query().await.is_ok(),
                    Err(_) => false,
                }
            }
        }
    }

    /// Sorted.
    pub async fn list(&self) -> Result<Vec<String>> {
        let mut names: Vec<String> = match self {
            Self::Local(path) => {
                let entries =
                    fs::read_dir(path)?.map(|entry| Ok(entry?.file_name().display().to_string()));
                entries.collect::<Result<_>>()?
            }
            Self::Remote { root, path, .. } => {
                let listing =
                    async { client::list(&client::open_directory(root, path, Flags::READ)?).await };
                listing.await.map_err(explain)?.into_iter().map(|entry| entry.name).collect()
            }
        };
        names.sort();
        Ok(names)
    }

    /// A file into `destination`, if that is a directory, or else over it. Gives where it went.
    pub async fn copy_to(&self, destination: &Self) -> Result<Self> {
        let destination = match destination.is_directory().await {
            true => {
                destination.join(self.name().with_context(|| format!("{self} names no file"))?)?
            }
            false => destination.clone(),
        };
        let copied = async { destination.write(&self.read().await?).await };
        copied.await.with_context(|| format!("cannot copy {self} to {destination}"))?;
        Ok(destination)
    }

    async fn read(&self) -> Result<Vec<u8>> {
        match self {
            Self::Local(path) => {
                let mut bytes = Vec::new();
                File::open(path)?.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
                ensure!(bytes.len() <= MAX_FILE_BYTES, explain(Status::FILE_BIG));
                Ok(bytes)
            }
            Self::Remote { root, path, .. } => {
                client::read_file(root, path, MAX_FILE_BYTES).await.map_err(explain)
            }
        }
    }

    async fn write(&self, bytes: &[u8]) -> Result<()> {
        match self {
            Self::Local(path) => Ok(fs::write(path, bytes)?),
            Self::Remote { root, path, .. } => {
                client::write_file(root, path, bytes).await.map_err(explain)
            }
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Local(path) => write!(f, "{}", path.display()),
            Self::Remote { label, path, .. } => {
                write!(f, "{label}::/{}", if path == path::HERE { "" } else { path })
            }
        }
    }
}

pub(crate) fn explain(status: Status) -> anyhow::Error {
    match status {
        Status::NOT_FOUND => anyhow!("there is no such file or directory"),
        Status::ACCESS_DENIED => anyhow!("there is no right to write there"),
        Status::NO_SPACE => anyhow!("there is no space left"),
        Status::FILE_BIG => {
            anyhow!("the file is too large; at most {} MiB can be copied", MAX_FILE_BYTES >> 20)
        }
        other => anyhow!("the device answers {other}"),
    }
}
