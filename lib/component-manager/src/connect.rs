//! Delivers a channel from a user's namespace to the provider at the end of its route.

use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl_io::{DirectoryProxy, Flags};
use cerise_realm::{
    Availability, InstanceId, Kind, Provider, Rights, Route, RouteError, Subdir, Use,
};
use cerise_vfs::client;
use cerise_zx::{Channel, Status};

use crate::{Manager, Platform};

impl<P: Platform> Manager<P> {
    /// `inner_path` leads on from the capability. It is empty for all but a service.
    pub(crate) async fn connect(
        self: Rc<Self>,
        user: InstanceId,
        used: Rc<Use>,
        inner_path: String,
        channel: Channel,
    ) {
        match self.route(user, &used).await {
            Ok(route) => {
                if let Err(status) = self.deliver(&used, &route, &inner_path, channel) {
                    log::warn!(
                        "cannot connect {} to {}: {status}",
                        self.moniker(user),
                        used.link.name
                    );
                }
            }
            Err(status) => cerise_fidl::close_with_epitaph(channel, status),
        }
    }

    /// Resolves the instances on the way, without starting them. Logs why it fails.
    async fn route(self: &Rc<Self>, user: InstanceId, used: &Use) -> Result<Route, Status> {
        let level = match used.link.availability {
            Availability::Transitional => log::Level::Debug,
            Availability::Optional => log::Level::Info,
            _ => log::Level::Warn,
        };
        loop {
            let walked = self.tree.borrow().route(user, used);
            match walked {
                Ok(route) => return Ok(route),
                Err(RouteError::Unresolved(id)) => self.resolve(id).await.map_err(|cause| {
                    let (user, name, provider) =
                        (self.moniker(user), &used.link.name, self.moniker(id));
                    log::log!(
                        level,
                        "{user} uses {name}, but {provider} cannot be resolved: {cause}"
                    );
                    Status::NOT_FOUND
                })?,
                Err(RouteError::Broken(broken)) => {
                    if !broken.is_intended() {
                        log::log!(level, "{broken}");
                    }
                    return Err(if broken.lacks_rights() {
                        Status::ACCESS_DENIED
                    } else {
                        Status::NOT_FOUND
                    });
                }
            }
        }
    }

    fn deliver(
        self: &Rc<Self>,
        used: &Use,
        route: &Route,
        inner_path: &str,
        channel: Channel,
    ) -> Result<(), Status> {
        // The flags come from the manifest, never from the user.
        let flags = match (used.link.kind, used.link.rights) {
            (Kind::Directory, Some(rights)) => directory_flags(rights),
            (Kind::Storage, _) => directory_flags(Rights::READ_WRITE),
            (Kind::Service, _) => Flags::READ,
            _ => Flags::PROTOCOL_SERVICE,
        };
        let open_provider = |channel| {
            let base = match &route.provider {
                Provider::Component { path, .. } => path.relative(),
                Provider::Builtin(builtin) => builtin.boot_folder().unwrap_or_default(),
                _ => return Err(Status::NOT_SUPPORTED),
            };
            let mut names = Vec::from([base]);
            names.extend(route.subdirs.iter().map(Subdir::as_str));
            names.extend(Some(inner_path).filter(|path| !path.is_empty()));
            let path = names.join("/");
            match route.provider {
                Provider::Component { instance, .. } => {
                    self.open_outgoing(instance, &path, flags, channel)
                }
                Provider::Builtin(builtin) => self.open_builtin(builtin, &path, flags, channel),
                _ => Err(Status::NOT_SUPPORTED),
            }
        };

        let Some((last, parents)) = route.storage.as_ref().and_then(|it| it.folder.split_last())
        else {
            return open_provider(channel);
        };
        let (backing, server) = Channel::create()?;
        open_provider(server)?;
        let create = flags | Flags::FLAG_MAYBE_CREATE;
        let mut directory = DirectoryProxy::new(backing);
        for name in parents {
            directory = client::open_directory(&directory, name, create)?;
        }
        client::open(&directory, last, create, channel)
    }
}

fn directory_flags(rights: Rights) -> Flags {
    Flags::from_bits_retain(rights.bits()) | Flags::PROTOCOL_DIRECTORY
}
