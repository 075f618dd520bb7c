//! The five directories of an instance that `RealmQuery` opens.

use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl::{ClientEnd, create_proxy};
use cerise_fidl_io::{DirectoryMarker, DirectoryProxy, Flags};
use cerise_fidl_realm::fuchsia_component_runner::ComponentNamespaceEntry;
use cerise_fidl_sys2::{ConstructNamespaceError, OpenDirType, OpenError, OpenFlags};
use cerise_vfs::{Node, PseudoDirectory, client, path};
use cerise_zx::{Channel, Status};

use super::Scope;
use crate::{Component, Package};

type Namespace = Result<Vec<ComponentNamespaceEntry>, ConstructNamespaceError>;

impl Scope {
    /// The outer error is for a manager that has run out of handles, and ends the connection.
    pub(super) fn construct_namespace(&self, moniker: &str) -> Result<Namespace, Status> {
        let entry = |(path, channel)| ComponentNamespaceEntry {
            path: Some(path),
            directory: Some(ClientEnd::new(channel)),
        };
        Ok(match self.look_up_resolved(moniker, ConstructNamespaceError::InstanceNotResolved) {
            Ok((component, _)) => Ok(mounts(&component)?.into_iter().map(entry).collect()),
            Err(error) => Err(error),
        })
    }

    pub(super) async fn open(
        &self,
        moniker: &str,
        which: OpenDirType,
        (path, flags): (&str, Flags),
        channel: Channel,
    ) -> Result<(), OpenError> {
        let (component, manifest) =
            self.look_up_resolved(moniker, OpenError::InstanceNotResolved)?;
        path::check(path).or(Err(OpenError::BadPath))?;
        let server = self.user.services.server();
        match which {
            OpenDirType::OutgoingDir | OpenDirType::RuntimeDir => {
                manifest.program.as_ref().ok_or(OpenError::NoSuchDir)?;
                let reason = alloc::format!("{} opened one of its directories", self.user.moniker);
                let run =
                    component.start(&reason).await.map_err(|_| match component.is_gone() {
                        true => OpenError::InstanceDestroyed,
                        false => OpenError::InstanceFailedToStart,
                    })?;
                let directory = match which {
                    OpenDirType::OutgoingDir => Ok(run.outgoing.clone()),
                    _ => served(|channel| run.open_runtime(&self.user, channel)),
                };
                directory.and_then(|directory| client::open(&directory, path, flags, channel))
            }
            OpenDirType::PackageDir => {
                let resolution = component.resolution().ok_or(OpenError::InstanceNotResolved)?;
                if matches!(resolution.package, Package::None) {
                    return Err(OpenError::NoSuchDir);
                }
                resolution.package.open(&server, path, flags, channel)
            }
            OpenDirType::ExposedDir => {
                let exposed = component.exposed_directory(&self.user).await;
                let exposed = exposed.or(Err(OpenError::InstanceDestroyed))?;
                server.open(exposed, Flags::ALL_RIGHTS, path, flags, channel);
                Ok(())
            }
            OpenDirType::NamespaceDir => namespace_directory(&component)
                .map(|namespace| server.open(namespace, Flags::ALL_RIGHTS, path, flags, channel)),
            _ => return Err(OpenError::BadDirType),
        }
        .or(Err(OpenError::FidlError))
    }
}

fn served(serve: impl FnOnce(Channel) -> Result<(), Status>) -> Result<DirectoryProxy, Status> {
    let (directory, server) = create_proxy::<DirectoryMarker>()?;
    serve(server.into_channel()).map(|()| directory)
}

/// A program of BOOTFS gets no `/pkg`.
fn mounts(component: &Rc<Component>) -> Result<Vec<(String, Channel)>, Status> {
    let resolution = component.resolution().ok_or(Status::BAD_STATE)?;
    component.namespace(Some(&resolution.package).filter(|it| !matches!(it, Package::Bootfs(_))))
}

/// Each mount point keeps the rights that its route gives.
fn namespace_directory(component: &Rc<Component>) -> Result<Rc<PseudoDirectory>, Status> {
    let root = PseudoDirectory::new();
    for (mount_point, channel) in mounts(component)? {
        root.insert(
            mount_point.trim_start_matches('/'),
            Node::remote(DirectoryProxy::new(channel)),
        )?;
    }
    Ok(root)
}

pub(super) fn flags_from_deprecated(old: OpenFlags) -> Flags {
    const WRITE: Flags = Flags::READ_WRITE.difference(Flags::PERM_READ_BYTES);
    const MEANINGS: [(OpenFlags, Flags); 11] = [
        (OpenFlags::RIGHT_READABLE, Flags::READ),
        (OpenFlags::RIGHT_WRITABLE, WRITE),
        (OpenFlags::RIGHT_EXECUTABLE, Flags::PERM_EXECUTE),
        (OpenFlags::TRUNCATE, Flags::FILE_TRUNCATE),
        (OpenFlags::DIRECTORY, Flags::PROTOCOL_DIRECTORY),
        (OpenFlags::APPEND, Flags::FILE_APPEND),
        (OpenFlags::NODE_REFERENCE, Flags::PROTOCOL_NODE),
        (OpenFlags::DESCRIBE, Flags::FLAG_SEND_REPRESENTATION),
        (OpenFlags::POSIX_WRITABLE, Flags::PERM_INHERIT_WRITE),
        (OpenFlags::POSIX_EXECUTABLE, Flags::PERM_INHERIT_EXECUTE),
        (OpenFlags::NOT_DIRECTORY, Flags::PROTOCOL_FILE),
    ];
    let meant = MEANINGS.into_iter().filter(|(flag, _)| old.contains(*flag));
    let mut flags = meant.fold(Flags::empty(), |flags, (_, meaning)| flags | meaning);
    if old.contains(OpenFlags::CREATE) {
        flags |= match old.contains(OpenFlags::CREATE_IF_ABSENT) {
            true => Flags::FLAG_MUST_CREATE,
            false => Flags::FLAG_MAYBE_CREATE,
        };
        flags.set(Flags::PROTOCOL_FILE, !old.contains(OpenFlags::DIRECTORY));
    }
    flags
}
