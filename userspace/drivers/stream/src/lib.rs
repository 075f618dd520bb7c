//! Serves a byte-stream device as `cerise.hardware.Stream`, or any protocol that composes it.
#![no_std]

extern crate alloc;

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::pin::pin;

use cerise_fidl_hardware::cerise_hardware::{MAX_STREAM_BYTES, StreamRequest, StreamRequestStream};
use cerise_watch::Watched;
use cerise_zx::Status;
use futures::TryStreamExt;
use futures::future::{Either, select};

/// A read and a write, and room to notice that the client has gone.
const CONCURRENT_REQUESTS: usize = 4;

/// Neither method waits. Whoever serves the device's interrupt updates its [`Watched`].
pub trait ByteDevice {
    /// What has arrived, up to `max_bytes`.
    fn read(&mut self, max_bytes: usize) -> Result<Vec<u8>, Status>;

    /// Takes all of `bytes` and returns `true`, or takes none.
    fn write(&mut self, bytes: &[u8]) -> Result<bool, Status>;
}

/// When the client goes, so does its waiting read, which would take the next client's bytes.
pub async fn serve<D: ByteDevice>(
    device: Rc<Watched<D>>,
    requests: StreamRequestStream,
) -> Result<(), cerise_fidl::Error> {
    let control = requests.control_handle();
    let answers = requests.try_for_each_concurrent(CONCURRENT_REQUESTS, |one| answer(&device, one));
    match select(pin!(control.on_closed()), pin!(answers)).await {
        Either::Left(_) => Ok(()),
        Either::Right((result, _)) => result,
    }
}

async fn answer<D: ByteDevice>(
    device: &Watched<D>,
    request: StreamRequest,
) -> Result<(), cerise_fidl::Error> {
    match request {
        StreamRequest::Read { responder } => {
            let read = |device: &mut D| {
                Some(device.read(MAX_STREAM_BYTES as usize)).filter(|read| *read != Ok(Vec::new()))
            };
            responder.send(device.wait_for(read).await.as_deref().map_err(|status| *status))
        }
        StreamRequest::Write { data, responder } => {
            let write =
                |device: &mut D| Some(device.write(&data)).filter(|taken| *taken != Ok(false));
            responder.send(device.wait_for(write).await.map(drop))
        }
    }
}
