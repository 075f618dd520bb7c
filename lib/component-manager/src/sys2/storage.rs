//! `fuchsia.sys2.StorageAdmin`, for one storage that the scope's component declares.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl::{ServerEnd, close_with_epitaph};
use cerise_fidl_io::{DirectoryProxy, Flags};
use cerise_fidl_realm::fuchsia_component::Error;
use cerise_fidl_sys2::{
    DeletionError, StatusError, StorageAdminRequest as Request, StorageAdminRequestStream,
    StorageIteratorMarker, StorageStatus,
};
use cerise_realm::{Kind, Moniker, Name, Route, StableId, Tree, Verb};
use cerise_vfs::client;
use cerise_zx::{Channel, Status};

use super::directories::flags_from_deprecated;
use super::{Scope, Served};
use crate::Component;
use crate::connect::join;
use crate::storage::{FOLDER, empty};

struct Admin {
    scope: Scope,
    name: Name,
}

impl Scope {
    pub(crate) async fn serve_storage(
        self,
        name: Name,
        mut requests: StorageAdminRequestStream,
    ) -> Served {
        let admin = Admin { scope: self, name };
        while let Some(request) = requests.next().await {
            match request? {
                Request::OpenStorage { relative_moniker, object, responder } => {
                    let user = admin.user_at(&relative_moniker);
                    responder.send(admin.open(user, FOLDER, object.into_channel()).await)
                }
                Request::DeprecatedOpenComponentStorage {
                    relative_moniker, flags, object, ..
                } => {
                    let flags = flags_from_deprecated(flags).difference(Flags::PROTOCOL_FILE);
                    let (user, flags) =
                        (admin.user_at(&relative_moniker), flags | Flags::PROTOCOL_DIRECTORY);
                    let _told_by_epitaph = admin.open(user, flags, object.into_channel()).await;
                    Ok(())
                }
                Request::OpenComponentStorageById { id, object, responder } => responder
                    .send(admin.open(admin.user_with(&id), FOLDER, object.into_channel()).await),
                Request::ListStorageInRealm { relative_moniker, iterator, responder } => {
                    responder.send(admin.list(&relative_moniker, iterator).await)
                }
                Request::DeleteComponentStorage { relative_moniker, responder } => {
                    responder.send(admin.delete(&relative_moniker).await)
                }
                Request::DeleteAllStorageContents { responder } => {
                    responder.send(admin.delete_all().await)
                }
                Request::GetStatus { responder } => {
                    responder.send(admin.status().await.as_ref().map_err(|error| *error))
                }
            }?;
        }
        Ok(())
    }
}

impl Admin {
    /// The user need not exist now: its folder may have outlasted it.
    fn user_at(&self, relative: &str) -> Result<Moniker, Error> {
        let relative: Moniker = relative.parse().or(Err(Error::InvalidArguments))?;
        let user = self.scope.realm.moniker.join(&relative).ok();
        user.filter(|_| !relative.names().is_empty()).ok_or(Error::InvalidArguments)
    }

    fn user_with(&self, id: &str) -> Result<Moniker, Error> {
        let id: StableId = id.parse().or(Err(Error::InvalidArguments))?;
        let tree = self.scope.realm.manager.tree();
        let found = tree.id_index().iter().find(|(_, its)| **its == id);
        let found = found.filter(|(user, _)| self.scope.name_of(user).is_some());
        found.map(|(user, _)| user.clone()).ok_or(Error::ResourceNotFound)
    }

    async fn backing_route(&self) -> Result<Route, Error> {
        let realm = &self.scope.realm;
        let manifest = realm.manifest().ok_or(Error::InstanceDied)?;
        let link = manifest.storage(&self.name).ok_or(Error::ResourceNotFound)?.backing();
        let walk = |tree: &Tree| tree.route_link(realm.id, Verb::KeepsStorageIn, link);
        realm.manager.route(&walk).await.map_err(|cause| {
            log::warn!("the storage {} of {} has no backing: {cause}", self.name, realm.moniker);
            Error::Internal
        })
    }

    async fn backing(&self) -> Option<DirectoryProxy> {
        self.scope.user.open_backing(&self.backing_route().await.ok()?).await.ok()
    }

    async fn open(
        &self,
        user: Result<Moniker, Error>,
        flags: Flags,
        channel: Channel,
    ) -> Result<(), Error> {
        let realm = &self.scope.realm;
        let found = async {
            let (user, route) = (user?, self.backing_route().await?);
            let folder = realm.manager.tree().storage_folder(realm.id, &self.name, &user);
            Ok((route, folder.ok_or(Error::ResourceNotFound)?))
        };
        match found.await {
            Ok((route, folder)) => {
                self.scope.user.open_folder(&route, &folder, flags, channel).await;
                Ok(())
            }
            Err(error) => {
                close_with_epitaph(channel, Status::from(error));
                Err(error)
            }
        }
    }

    async fn list(
        &self,
        realm: &str,
        iterator: ServerEnd<StorageIteratorMarker>,
    ) -> Result<(), Error> {
        let realm = self.scope.look_up(realm)?;
        let members = realm.manager.components(realm.manager.tree().walk_from(realm.id));
        let mut users = Vec::new();
        for member in members {
            if self.is_used_by(&member).await {
                users.extend(self.scope.name_of(&member.moniker));
            }
        }
        self.scope.iterate_monikers(users, iterator);
        Ok(())
    }

    async fn is_used_by(&self, member: &Component) -> bool {
        let manifest = member.manifest().unwrap_or_default();
        for used in manifest.uses.iter().filter(|used| used.link.kind == Kind::Storage) {
            let route = member.manager.route(&|tree| tree.route(member.id, used)).await;
            let folder = route.ok().and_then(|route| route.storage);
            if folder.is_some_and(|it| it.declarer == self.scope.realm.id && it.name == self.name) {
                return true;
            }
        }
        false
    }

    async fn delete(&self, relative: &str) -> Result<(), Error> {
        let names = relative.split('/').map(|name| name.strip_suffix(":0").unwrap_or(name));
        let plain = Vec::from_iter(names).join("/");
        // `c:0` is also how a member named `0` is written.
        let is_member = self.scope.look_up(relative).is_ok();
        let user = self.user_at(if is_member { relative } else { &plain })?;
        let (realm, backing) = (&self.scope.realm, self.backing().await.ok_or(Error::Internal)?);
        let folder = realm.manager.tree().storage_folder(realm.id, &self.name, &user);
        let folder = folder.ok_or(Error::ResourceNotFound)?;
        for names in [folder.folder].into_iter().chain(folder.former) {
            empty_folder(&backing, &names.join("/")).await.map_err(|status| {
                log::warn!("cannot delete the storage {} of {user}: {status}", self.name);
                Error::Internal
            })?;
        }
        Ok(())
    }

    async fn delete_all(&self) -> Result<(), DeletionError> {
        let backing = self.backing().await.ok_or(DeletionError::Connection)?;
        let manifest = self.scope.realm.manifest().unwrap_or_default();
        let subdir = manifest.storage(&self.name).and_then(|storage| storage.subdir.as_ref());
        let folders = user_folders(&backing, join(subdir.map(|it| it.as_str()))).await;
        let mut outcome = Err(DeletionError::NoneAvailable);
        for folder in folders.map_err(deletion_error)? {
            match empty_folder(&backing, &folder).await {
                Ok(true) => outcome = Ok(()),
                Ok(false) => {}
                Err(status) => outcome = outcome.or(Err(deletion_error(status))),
            }
        }
        outcome
    }

    async fn status(&self) -> Result<StorageStatus, StatusError> {
        let backing = self.backing().await.ok_or(StatusError::Provider)?;
        match backing.get_usage().await.map_err(Status::from).flatten() {
            Err(Status::NOT_SUPPORTED) => Err(StatusError::Unsupported),
            Err(_) => Err(StatusError::Provider),
            Ok(usage) if usage.used_bytes > usage.total_bytes => Err(StatusError::ResponseInvalid),
            Ok(usage) if usage.total_bytes == 0 => Err(StatusError::StatusUnknown),
            Ok(usage) => Ok(StorageStatus {
                total_size: Some(usage.total_bytes),
                used_size: Some(usage.used_bytes),
            }),
        }
    }
}

/// Where users' folders would be, going by the names in `top`. Other storages may be there too.
async fn user_folders(backing: &DirectoryProxy, top: String) -> Result<Vec<String>, Status> {
    let (mut folders, mut realms) = (Vec::new(), Vec::from([top]));
    while let Some(realm) = realms.pop() {
        let entries = match client::list(&client::open_directory(backing, &realm, FOLDER)?).await {
            Err(Status::NOT_FOUND) => continue,
            entries => entries?,
        };
        for entry in entries {
            let path = join([realm.as_str(), &entry.name]);
            if entry.name.ends_with(":0") {
                folders.push(format!("{path}/data"));
                realms.push(format!("{path}/children"));
            } else if entry.name.parse::<StableId>().is_ok() {
                folders.push(path);
            }
        }
    }
    Ok(folders)
}

/// Whether there was such a folder.
async fn empty_folder(backing: &DirectoryProxy, path: &str) -> Result<bool, Status> {
    match empty(&client::open_directory(backing, path, FOLDER)?).await {
        Err(Status::NOT_FOUND) => Ok(false),
        emptied => emptied.and(backing.sync().await?).map(|()| true),
    }
}

fn deletion_error(status: Status) -> DeletionError {
    match status {
        Status::PEER_CLOSED | Status::UNAVAILABLE => DeletionError::Connection,
        Status::NOT_SUPPORTED => DeletionError::Unsupported,
        _ => DeletionError::Protocol,
    }
}
