//! Each component's own folder in a storage: made on first use, and deleted when it is destroyed.

use alloc::collections::VecDeque;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use core::time::Duration;

use cerise_fidl_io::{DirectoryMarker, DirectoryProxy, Flags};
use cerise_realm::{Kind, Route, StorageFolder};
use cerise_vfs::{Entry, client, path};
use cerise_zx::{Channel, Status};

use crate::Component;

pub(crate) const FOLDER: Flags = Flags::READ_WRITE.union(Flags::PROTOCOL_DIRECTORY);
const DELETE_TIME_LIMIT: Duration = Duration::from_secs(30);
/// How many folders, one inside the other, a deletion keeps open.
const MAX_OPEN_FOLDERS: usize = 32;

/// A folder that goes with a dynamic component, even if no manifest leads there any more.
pub(crate) struct UsedFolder {
    route: Route,
    /// The length of its user's moniker.
    depth: usize,
}

impl Component {
    pub(crate) async fn open_storage(
        self: &Rc<Self>,
        route: &Route,
        storage: &StorageFolder,
        flags: Flags,
        channel: Channel,
    ) {
        self.note_folder(route);
        self.open_folder(route, storage, flags, channel).await;
    }

    /// Opens any component's folder in the directory that `route` leads to.
    pub(crate) async fn open_folder(
        self: &Rc<Self>,
        route: &Route,
        storage: &StorageFolder,
        flags: Flags,
        channel: Channel,
    ) {
        let parent = async {
            let backing = self.open_backing(route).await?;
            let (last, parents) = storage.folder.split_last().ok_or(Status::BAD_PATH)?;
            let mut parent = backing.clone();
            for name in parents {
                parent = client::open_directory(&parent, name, FOLDER | Flags::FLAG_MAYBE_CREATE)?;
            }
            if let Some(former) = &storage.former {
                adopt(&backing, &former.join("/"), &storage.folder.join("/")).await?;
            }
            path::check_name(last).map(|()| (parent, last))
        };
        match parent.await {
            // If the provider has gone, that closes `channel`.
            Ok((parent, last)) => {
                _ = client::open(&parent, last, flags | Flags::FLAG_MAYBE_CREATE, channel)
            }
            Err(status) => {
                log::warn!(
                    "cannot open the storage {} of {}: {status}",
                    storage.name,
                    self.moniker
                );
                cerise_fidl::close_with_epitaph(channel, status);
            }
        }
    }

    /// The directory at the end of a storage's route, which holds the folders of all its users.
    pub async fn open_backing(self: &Rc<Self>, route: &Route) -> Result<DirectoryProxy, Status> {
        let (backing, server) = cerise_fidl::create_proxy::<DirectoryMarker>()?;
        self.open_provider(route, path::HERE, FOLDER, server.into_channel()).await;
        Ok(backing)
    }

    fn note_folder(&self, route: &Route) {
        if self.group.is_some() && !self.manager.tree().keeps_storage(self.id) {
            let route = Route { hops: Vec::new(), ..route.clone() };
            self.add_folder(UsedFolder { route, depth: self.moniker.names().len() });
        }
    }

    fn add_folder(&self, folder: UsedFolder) {
        let mut folders = self.used_folders.borrow_mut();
        if folders.iter().all(|known| known.route != folder.route) {
            folders.push(folder);
        }
    }

    /// Takes over from a descendant that leaves the tree without being destroyed.
    pub(crate) fn inherit_folders(&self, descendant: &Self) {
        descendant.used_folders.take().into_iter().for_each(|folder| self.add_folder(folder));
    }

    /// Deletes all its folders, unless a collection says that they persist.
    pub(crate) async fn delete_storage(self: &Rc<Self>) {
        let deletion = async {
            // What it has not opened may hold files from before the last restart.
            let manifest = self.manifest().unwrap_or_default();
            for used in manifest.uses.iter().filter(|used| used.link.kind == Kind::Storage) {
                if let Ok(route) = self.manager.route(&|tree| tree.route(self.id, used)).await {
                    self.note_folder(&route);
                }
            }
            let mut outcome = Ok(());
            for folder in self.used_folders.take() {
                outcome = outcome.and(self.delete_folder(&folder).await);
            }
            outcome
        };
        if let Err(status) = cerise_zx::timeout(DELETE_TIME_LIMIT, deletion).await.flatten() {
            log::warn!("cannot delete the storage of {}: {status}", self.moniker);
        }
    }

    async fn delete_folder(self: &Rc<Self>, used: &UsedFolder) -> Result<(), Status> {
        let Some(StorageFolder { folder, former, declarer, .. }) = &used.route.storage else {
            return Ok(());
        };
        let provider = used.route.provider.instance().map(|id| self.manager.component(id));
        if provider.is_some_and(|it| it.is_none_or(|it| it.is_held() && it.run().is_none())) {
            // It is part of what is going, and cannot be asked.
            return Ok(());
        }
        let backing = self.open_backing(&used.route).await?;
        match empty(&client::open_directory(&backing, &folder.join("/"), FOLDER)?).await {
            Err(Status::NOT_FOUND) => return Ok(()),
            emptied => emptied?,
        }

        // By moniker, each component on the way adds two names. Those of the doomed go too.
        let doomed = self.lineage().into_iter().rfind(|it| it.is_doomed());
        let declared_at = self.manager.tree()[*declarer].moniker().names().len();
        let top = doomed.map_or(used.depth, |it| it.moniker.names().len()).max(declared_at + 1);
        let own = if former.is_some() { 1 } else { 2 * (used.depth + 1).saturating_sub(top) };
        let mut names: Vec<String> = folder.clone();
        for _ in 0..own {
            match client::unlink(&backing, &names.join("/")).await {
                Err(Status::NOT_EMPTY) => break,
                unlinked => unlinked?,
            }
            names.pop();
        }
        backing.sync().await?
    }
}

/// Moves the folder that a component had before it got an instance ID.
async fn adopt(backing: &DirectoryProxy, former: &str, folder: &str) -> Result<(), Status> {
    if !exists(backing, folder).await? && exists(backing, former).await? {
        client::rename(backing, former, folder).await?;
        backing.sync().await??;
    }
    Ok(())
}

async fn exists(backing: &DirectoryProxy, path: &str) -> Result<bool, Status> {
    match client::open_directory(backing, path, Flags::READ)?.query().await.map_err(Status::from) {
        Err(Status::NOT_FOUND) => Ok(false),
        answer => answer.map(|_| true),
    }
}

/// Deletes everything in a directory, however deep.
pub(crate) async fn empty(top: &DirectoryProxy) -> Result<(), Status> {
    let mut way: VecDeque<(DirectoryProxy, Vec<Entry>)> = VecDeque::new();
    loop {
        let Some((here, entries)) = way.back_mut() else {
            match client::list(top).await? {
                entries if entries.is_empty() => return Ok(()),
                entries => way.push_back((top.clone(), entries)),
            }
            continue;
        };
        let Some(entry) = entries.last() else {
            way.pop_back();
            continue;
        };
        match client::unlink(here, &entry.name).await {
            Ok(()) | Err(Status::NOT_FOUND) => drop(entries.pop()),
            Err(Status::NOT_EMPTY) => {
                let inner = client::open_directory(here, &entry.name, FOLDER)?;
                let entries = client::list(&inner).await?;
                way.push_back((inner, entries));
                if way.len() > MAX_OPEN_FOLDERS {
                    way.pop_front();
                }
            }
            Err(status) => return Err(status),
        }
    }
}
