//! Builds a program's namespace from its uses. Nothing is routed until the program reaches for it.

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_realm::{InstanceId, Kind, Use};
use cerise_vfs::{Flags, Node, PseudoDirectory};
use cerise_zx::{Channel, Signals, Status};

use crate::{Manager, Platform};

impl<P: Platform> Manager<P> {
    pub(crate) fn namespace(
        self: &Rc<Self>,
        user: InstanceId,
        uses: Vec<Use>,
    ) -> Result<Vec<(String, Channel)>, Status> {
        let mut entries = Vec::new();
        let mut shared: BTreeMap<String, Rc<PseudoDirectory>> = BTreeMap::new();
        for used in uses.into_iter().map(Rc::new) {
            let (Some(mount_point), Some(path)) = (used.mount_point(), &used.path) else {
                continue;
            };
            let mount_point = mount_point.into();
            if used.link.kind.is_mounted() {
                entries.push((mount_point, self.mounted(user, used)?));
            } else {
                let node = self.connector(user, used.clone());
                shared.entry(mount_point).or_default().insert(path.split_last().1, node)?;
            }
        }
        for (mount_point, directory) in shared {
            let (client, server) = Channel::create()?;
            cerise_vfs::serve(directory, Flags::READ, server);
            entries.push((mount_point, client));
        }
        Ok(entries)
    }

    /// A directory's channel goes to its provider at the first request, with that request in it.
    fn mounted(self: &Rc<Self>, user: InstanceId, used: Rc<Use>) -> Result<Channel, Status> {
        let (client, server) = Channel::create()?;
        let manager = self.clone();
        cerise_zx::spawn(async move {
            let signals = server.on_signals(Signals::READABLE | Signals::PEER_CLOSED).await;
            if signals.is_ok_and(|signals| signals.contains(Signals::READABLE)) {
                manager.connect(user, used, String::new(), server).await;
            }
        });
        Ok(client)
    }

    /// A protocol or service is routed afresh for each connection, which restarts its provider.
    fn connector(self: &Rc<Self>, user: InstanceId, used: Rc<Use>) -> Node {
        let (manager, kind) = (self.clone(), used.link.kind);
        let connect = move |inner_path: &str, channel| {
            cerise_zx::spawn(manager.clone().connect(
                user,
                used.clone(),
                inner_path.into(),
                channel,
            ));
        };
        match kind {
            Kind::Service => Node::forward(move |path, _, channel| {
                connect(if path == "." { "" } else { path }, channel);
            }),
            _ => Node::service(move |channel| connect("", channel)),
        }
    }
}
