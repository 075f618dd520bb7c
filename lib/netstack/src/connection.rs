//! One TCP connection, closed when it is dropped.

use core::net::Ipv4Addr;
use core::time::Duration;

use cerise_fidl_net::cerise_net::NetworkError;
use cerise_zx::Vmo;
use smoltcp::iface::SocketHandle;
use smoltcp::socket::tcp::{RecvError, State};

use crate::stack::{Interface, Stack, now};

const HANDSHAKE_PATIENCE: Duration = Duration::from_secs(15);
const GATHER_TIME: Duration = Duration::from_millis(10);

pub(crate) struct Connection<'a> {
    stack: &'a Stack,
    handle: SocketHandle,
}

impl<'a> Connection<'a> {
    pub(crate) async fn open(
        stack: &'a Stack,
        address: Ipv4Addr,
        port: u16,
    ) -> Result<Self, NetworkError> {
        let handle = stack.once_leased(|network| network.dial(address, port)).await?;
        let connection = Self { stack, handle };
        let handshake = stack.wait_for(|network| match network.tcp(handle).state() {
            State::SynSent | State::SynReceived => None,
            State::Closed => Some(Err(NetworkError::ConnectionRefused)),
            _ => Some(Ok(())),
        });
        cerise_zx::timeout(HANDSHAKE_PATIENCE, handshake)
            .await
            .unwrap_or(Err(NetworkError::TimedOut))?;
        Ok(connection)
    }

    pub(crate) async fn send(&self, mut data: &[u8]) -> Result<(), NetworkError> {
        while !data.is_empty() {
            let queued =
                self.stack.wait_for(|network| match network.tcp(self.handle).send_slice(data) {
                    Ok(0) => None,
                    outcome => Some(outcome.map_err(|_| NetworkError::ConnectionReset)),
                });
            data = data.get(queued.await?..).unwrap_or_default();
        }
        Ok(())
    }

    /// Waits for data, and then briefly for `enough` of it, since each reply costs the reader
    /// more than a batch of frames does.
    async fn gather(&self, enough: usize) {
        let holds = |least, is_patient| {
            self.stack.interface.wait_for(move |interface| {
                let Interface::Up(network) = interface else { return Some(()) };
                let may_wait = is_patient || network.is_streaming;
                let socket = network.tcp(self.handle);
                let is_open = matches!(socket.state(), State::Established);
                (!may_wait || !is_open || socket.recv_queue() >= least).then_some(())
            })
        };
        holds(1, true).await;
        _ = cerise_zx::timeout(GATHER_TIME, holds(enough, false)).await;
    }

    /// Waits for data, and moves up to `room` bytes to the start of `buffer`. Zero is the end.
    pub(crate) async fn receive(&self, buffer: &Vmo, room: usize) -> Result<usize, NetworkError> {
        self.gather(room / 2).await;
        let receive = self.stack.wait_for(|network| {
            let socket = network.tcp(self.handle);
            let mut filled = 0;
            // The socket's buffer is a ring, so its data may lie in two runs.
            loop {
                let moved = socket.recv(|run| match run.get(..room - filled).unwrap_or(run) {
                    [] => (0, Ok(0)),
                    run => match buffer.write(run, filled as u64) {
                        Ok(()) => (run.len(), Ok(run.len())),
                        Err(_) => (0, Err(NetworkError::InvalidArgument)),
                    },
                });
                match moved {
                    Ok(Ok(length @ 1..)) => filled += length,
                    _ if filled > 0 => return Some(Ok(filled)),
                    Ok(Ok(_)) => return None,
                    Ok(Err(error)) => return Some(Err(error)),
                    Err(RecvError::Finished) => return Some(Ok(0)),
                    Err(RecvError::InvalidState) => {
                        return Some(Err(NetworkError::ConnectionReset));
                    }
                }
            }
        });
        receive.await
    }
}

impl Drop for Connection<'_> {
    fn drop(&mut self) {
        self.stack.release(|network| network.close(self.handle, now()));
    }
}
