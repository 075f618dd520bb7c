//! The two directories that the manager serves for a component: what it uses, and what it exposes.
//! Nothing is routed until someone reaches for it.

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use core::pin::pin;

use cerise_realm::{Kind, Path, Use};
use cerise_vfs::{Flags, Node, PseudoDirectory, Server, path};
use cerise_zx::{Channel, Status};
use futures::future::select;

use crate::connect::has_request;
use crate::entry::Entry;
use crate::{Component, ResolveError};

impl Component {
    /// The client end of a directory for each mount point of its uses.
    pub(crate) fn mount_uses(self: &Rc<Self>) -> Result<Vec<(String, Channel)>, Status> {
        let manifest = self.manifest().ok_or(Status::BAD_STATE)?;
        let mut entries = Vec::new();
        let mut shared: BTreeMap<&str, Rc<PseudoDirectory>> = BTreeMap::new();
        for used in &manifest.uses {
            let (Some(path), Some(mount_point)) = (&used.path, used.mount_point()) else {
                continue;
            };
            if used.link.kind.is_mounted() {
                entries.push((mount_point.into(), self.mounted(Rc::new(used.clone()))?));
                continue;
            }
            let (directory, name) = (shared.entry(mount_point).or_default(), path.split_last().1);
            match directory.insert(name, self.connector(used, path)) {
                Err(Status::ALREADY_EXISTS) if used.link.kind == Kind::EventStream => {}
                inserted => inserted?,
            }
        }
        let server = self.connections.server();
        for (mount_point, directory) in shared {
            let (client, channel) = Channel::create()?;
            server.serve(directory, Flags::READ, channel);
            entries.push((mount_point.into(), client));
        }
        Ok(entries)
    }

    /// A directory's channel goes to its provider at the first request, with that request in it.
    fn mounted(self: &Rc<Self>, used: Rc<Use>) -> Result<Channel, Status> {
        let (client, channel) = Channel::create()?;
        let user = self.clone();
        self.connections.spawn(async move {
            if has_request(&channel).await {
                user.connect(used, path::HERE, None, channel);
            }
        });
        Ok(client)
    }

    /// A protocol or service is routed afresh for each connection, which restarts its provider.
    fn connector(self: &Rc<Self>, used: &Use, path: &Path) -> Node {
        let (user, used) = (self.clone(), Rc::new(used.clone()));
        match used.link.kind {
            Kind::EventStream => {
                let path = path.clone();
                Node::service(move |channel| user.open_event_stream(Some(&path), channel))
            }
            Kind::Service => Node::forward(move |inner, flags, channel| {
                user.connect(used.clone(), inner, Some(flags), channel);
            }),
            _ => {
                Node::service(move |channel| user.connect(used.clone(), path::HERE, None, channel))
            }
        }
    }

    /// Resolves it, and serves `user` what it exposes until it leaves the tree.
    pub async fn open_exposed(
        self: &Rc<Self>,
        user: &Rc<Self>,
        channel: Channel,
    ) -> Result<(), ResolveError> {
        let directory = self.exposed_directory(user).await?;
        let (owner, tasks) = (self.clone(), user.services.clone());
        let server = Server::supervised(move |task| {
            let owner = owner.clone();
            tasks.spawn(async move { _ = select(pin!(owner.gone()), task).await });
        });
        server.serve(directory, Flags::ALL_RIGHTS, channel);
        Ok(())
    }

    /// Each entry gives no more rights than its route does.
    pub(crate) async fn exposed_directory(
        self: &Rc<Self>,
        user: &Rc<Self>,
    ) -> Result<Rc<PseudoDirectory>, ResolveError> {
        self.resolve().await?;
        let manifest = self.manifest().ok_or(ResolveError::Gone)?;
        let directory = PseudoDirectory::new();
        for expose in manifest.exposed() {
            let Some(node) = Entry::exposed(self, user, expose).into_node() else { continue };
            // A service with several sources is exposed once for each, and listed once.
            let _first_or_not = directory.insert(expose.target_name.as_str(), node);
        }
        Ok(directory)
    }
}
