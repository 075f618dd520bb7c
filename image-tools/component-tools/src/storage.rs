//! `storage`: the folders of one storage capability, by instance ID.

use std::str::FromStr;

use anyhow::{Context, Result, anyhow, bail};
use cerise_fidl::{ServerEnd, create_proxy};
use cerise_fidl_io::{DirectoryMarker, DirectoryProxy};
use cerise_fidl_realm::fuchsia_component::Error;
use cerise_fidl_sys2::{ConnectToStorageAdminError, StorageAdminProxy};
use cerise_realm::{Moniker, StableId};
use cerise_vfs::client;

use crate::files::{Place, explain};
use crate::{Report, Tools, internal, lines};

pub struct Storage {
    admin: StorageAdminProxy,
    provider: Moniker,
}

/// `ID::PATH`.
#[derive(Clone)]
pub struct StoragePath {
    id: StableId,
    path: String,
}

impl FromStr for StoragePath {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let found = text
            .split_once("::")
            .and_then(|(id, path)| Some(Self { id: id.parse().ok()?, path: path.into() }));
        found.ok_or(
            "give ID::PATH, with the 64 digits that `cerise component show` prints as Instance ID",
        )
    }
}

impl Tools {
    pub async fn storage(&self, provider: &Moniker, capability: &str) -> Result<Storage> {
        self.resolve(provider).await?;
        let (admin, server) = create_proxy()?;
        match self.query.connect_to_storage_admin(&provider.to_string(), capability, server).await?
        {
            Ok(()) => Ok(Storage { admin, provider: provider.clone() }),
            Err(
                ConnectToStorageAdminError::StorageNotFound
                | ConnectToStorageAdminError::BadCapability,
            ) => {
                bail!("{provider} declares no storage {capability:?}")
            }
            Err(error) => Err(internal(error)),
        }
    }
}

impl Storage {
    pub async fn copy(&self, source: &str, destination: &str) -> Result<()> {
        let (from, to) = match (source.parse(), destination.parse()) {
            (Ok(stored), Err(_)) => (self.place(&stored).await?, Place::Local(destination.into())),
            (Err(_), Ok(stored)) => (Place::Local(source.into()), self.place(&stored).await?),
            (Ok(_), Ok(_)) => bail!("one of the two paths must be on this machine"),
            (Err(hint), Err(_)) => bail!("one of the two paths must be in the storage: {hint}"),
        };
        from.copy_to(&to).await.map(drop)
    }

    pub async fn list(&self, path: &StoragePath) -> Result<Report> {
        let folder = self.place(path).await?;
        let names = folder.list().await.with_context(|| format!("cannot list {folder}"))?;
        Ok(Report { text: lines(&names), json: names.into() })
    }

    pub async fn make_directory(&self, StoragePath { id, path }: &StoragePath) -> Result<()> {
        let made = client::create_directory(&self.open(id).await?, inner(path)).await;
        let synced = async { made?.sync().await? };
        synced.await.map_err(explain).with_context(|| format!("cannot make {path}"))
    }

    pub async fn delete(&self, StoragePath { id, path }: &StoragePath) -> Result<()> {
        let root = self.open(id).await?;
        let deleted = async { client::unlink(&root, inner(path)).await.and(root.sync().await?) };
        deleted.await.map_err(explain).with_context(|| format!("cannot delete {path}"))
    }

    pub async fn delete_all(&self, user: &Moniker) -> Result<()> {
        let relative = user.relative_to(&self.provider).filter(|it| !it.names().is_empty());
        let relative =
            relative.with_context(|| format!("{user} is not below {}", self.provider))?;
        self.admin.delete_component_storage(&relative.to_string()).await?.map_err(internal)
    }

    async fn place(&self, StoragePath { id, path }: &StoragePath) -> Result<Place> {
        Place::remote(id.to_string(), self.open(id).await?, path)
    }

    async fn open(&self, id: &StableId) -> Result<DirectoryProxy> {
        let (root, server) = create_proxy::<DirectoryMarker>()?;
        let opened = self
            .admin
            .open_component_storage_by_id(id.as_str(), ServerEnd::new(server.into_channel()));
        opened.await?.map(|()| root).map_err(|error| match error {
            Error::ResourceNotFound => {
                anyhow!("no component below {} has the ID {id}", self.provider)
            }
            other => internal(other),
        })
    }
}

fn inner(path: &str) -> &str {
    Some(path.trim_matches('/')).filter(|path| !path.is_empty()).unwrap_or(cerise_vfs::path::HERE)
}
