//! `cerise.net.Sockets`, and the `TcpStream` of each connection.

use alloc::rc::Rc;
use core::net::Ipv4Addr;
use core::pin::pin;

use cerise_fidl::Error;
use cerise_fidl_net::cerise_net::{
    Ipv4Address, NetworkError, SocketsConnectResponder, SocketsRequest, SocketsRequestStream,
    TcpStreamRequest, TcpStreamRequestStream,
};
use cerise_zx::Vmo;
use futures::future::{Fuse, FusedFuture, FutureExt};
use futures::{TryStreamExt, select_biased};

use crate::Stack;
use crate::connection::Connection;
use crate::network::MAX_CONNECTIONS;

/// Serves one client, until it closes its channel.
pub async fn serve_sockets(stack: Rc<Stack>, requests: SocketsRequestStream) -> Result<(), Error> {
    let answer = async |request| match request {
        SocketsRequest::LookUp { host, responder } => match stack.look_up(&host).await {
            Ok(address) => responder.send(Ok(&Ipv4Address { octets: address.octets() })),
            Err(error) => responder.send(Err(error)),
        },
        SocketsRequest::Connect { address, port, receive_buffer, stream, responder } => {
            let peer = (address.octets.into(), port);
            let served =
                connect(stack.clone(), peer, receive_buffer, stream.into_stream(), responder);
            cerise_zx::spawn(served.map(drop));
            Ok(())
        }
    };
    requests.try_for_each_concurrent(MAX_CONNECTIONS, answer).await
}

async fn connect(
    stack: Rc<Stack>,
    (address, port): (Ipv4Addr, u16),
    buffer: Vmo,
    requests: TcpStreamRequestStream,
    responder: SocketsConnectResponder,
) -> Result<(), Error> {
    let Ok(room @ 1..) = buffer.size() else {
        return responder.send(Err(NetworkError::InvalidArgument));
    };
    match Connection::open(&stack, address, port).await {
        Ok(connection) => {
            responder.send(Ok(()))?;
            serve_stream(&connection, &buffer, room.min(u32::MAX.into()) as usize, requests).await
        }
        Err(error) => responder.send(Err(error)),
    }
}

/// Ends when the client closes its channel, or sends a second `Send` or `Receive` too soon.
async fn serve_stream(
    connection: &Connection<'_>,
    buffer: &Vmo,
    room: usize,
    mut requests: TcpStreamRequestStream,
) -> Result<(), Error> {
    let (mut sending, mut receiving) = (pin!(Fuse::terminated()), pin!(Fuse::terminated()));
    loop {
        let request = select_biased! {
            replied = sending => { replied?; continue }
            replied = receiving => { replied?; continue }
            request = requests.next().fuse() => request.transpose()?,
        };
        match request {
            Some(TcpStreamRequest::Send { data, responder }) if sending.is_terminated() => {
                sending.set(async move { responder.send(connection.send(&data).await) }.fuse());
            }
            Some(TcpStreamRequest::Receive { responder }) if receiving.is_terminated() => {
                let received = connection.receive(buffer, room);
                let reply = async move { responder.send(received.await.map(|bytes| bytes as u32)) };
                receiving.set(reply.fuse());
            }
            _ => return Ok(()),
        }
    }
}
