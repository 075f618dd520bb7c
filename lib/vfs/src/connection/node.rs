//! A connection that can only describe its node.

use cerise_fidl::{Error, ServerEnd};
use cerise_fidl_io::{Flags, NodeInfo, NodeMarker, NodeRequest, Representation};
use cerise_zx::{Channel, Status};

use super::{for_clone, send_attributes, spawn};
use crate::{Node, Server};

pub(crate) fn start(server: &Server, node: Node, flags: Flags, channel: Channel) {
    spawn(server, run(server.clone(), node, flags, channel));
}

async fn run(server: Server, node: Node, flags: Flags, channel: Channel) -> Result<(), Error> {
    let mut stream = ServerEnd::<NodeMarker>::new(channel).into_stream();
    if flags.contains(Flags::FLAG_SEND_REPRESENTATION) {
        stream
            .control_handle()
            .send_on_representation(Representation::Node(NodeInfo::default()))?;
    }
    while let Some(request) = stream.next().await {
        match request? {
            NodeRequest::Clone { request, .. } => {
                start(&server, node.clone(), for_clone(flags), request.into_channel())
            }
            NodeRequest::Close { responder } => return responder.send(Ok(())),
            NodeRequest::Query { responder } => {
                responder.send(NodeMarker::PROTOCOL_NAME.as_bytes())?
            }
            NodeRequest::GetAttributes { query, responder } => {
                send_attributes!(responder, &node, flags, query)?
            }
            NodeRequest::Sync { responder } => responder.send(Err(Status::BAD_HANDLE))?,
            NodeRequest::Unrecognized { .. } => {}
        }
    }
    Ok(())
}
