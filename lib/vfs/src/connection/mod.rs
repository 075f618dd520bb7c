//! One task for each open channel. Rights belong to the connection, and never grow.

pub(crate) mod directory;
pub(crate) mod file;
pub(crate) mod node;

use alloc::boxed::Box;

use cerise_fidl_io::{Flags, ImmutableNodeAttributes, NodeAttributesQuery, NodeProtocolKinds};
use cerise_zx::Status;

use crate::{Kind, Node, Server};

pub(crate) fn require(rights: Flags, needed: Flags) -> Result<(), Status> {
    if rights.contains(needed) { Ok(()) } else { Err(Status::ACCESS_DENIED) }
}

fn spawn(
    server: &Server,
    connection: impl Future<Output = Result<(), cerise_fidl::Error>> + 'static,
) {
    let Ok(seat) = server.take_seat() else { return };
    server.spawn(Box::pin(async {
        let _seat = seat;
        if let Err(error) = connection.await {
            log::warn!("closed a fuchsia.io connection: {error}");
        }
    }));
}

/// The flags of a clone, which is not announced even if its original was.
fn for_clone(flags: Flags) -> Flags {
    flags.difference(Flags::FLAG_SEND_REPRESENTATION)
}

fn attributes(
    node: &Node,
    rights: Flags,
    query: NodeAttributesQuery,
) -> Result<ImmutableNodeAttributes, Status> {
    require(rights, Flags::PERM_GET_ATTRIBUTES)?;
    let protocols = query.contains(NodeAttributesQuery::PROTOCOLS).then(|| match node.kind() {
        Kind::Directory => NodeProtocolKinds::DIRECTORY,
        Kind::File => NodeProtocolKinds::FILE,
        Kind::Service => NodeProtocolKinds::CONNECTOR,
    });
    let content_size = match node {
        Node::File(file) if query.contains(NodeAttributesQuery::CONTENT_SIZE) => Some(file.size()?),
        _ => None,
    };
    Ok(ImmutableNodeAttributes { protocols, content_size })
}

/// Answers `GetAttributes`, whose responder has a different type in each protocol.
macro_rules! send_attributes {
    ($responder:ident, $node:expr, $rights:expr, $query:expr) => {
        match super::attributes($node, $rights, $query) {
            Ok(attributes) => $responder.send(Ok((&Default::default(), &attributes))),
            Err(status) => $responder.send(Err(status)),
        }
    };
}
use send_attributes;
