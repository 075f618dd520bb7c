//! The driver of the link to the host: the first port of a virtio console.
#![no_std]

extern crate alloc;

use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_component::Outgoing;
use cerise_dma::{Device, DmaBuffer, Queue, Transfer};
use cerise_fidl_hardware::cerise_hardware::{
    HostLinkMarker, MAX_STREAM_BYTES, StreamRequestStream,
};
use cerise_runtime::Startup;
use cerise_stream_driver::ByteDevice;
use cerise_zx::Status;

const RECEIVE_BUFFERS: usize = 16;
const RECEIVE_BUFFER_BYTES: usize = 4096;
const TRANSMIT_BUFFERS: usize = 2;

struct Link {
    device: Rc<Device>,
    incoming: Queue<RECEIVE_BUFFERS>,
    outgoing: Queue<TRANSMIT_BUFFERS>,
    spare: Vec<DmaBuffer>,
}

pub async fn run(startup: Startup) -> anyhow::Result<()> {
    let name = "cerise.hardware.pci.VirtioConsole";
    let link = match Device::claim(&startup.namespace, name, 0).await?.map(Rc::new) {
        Some(device) => Some(device.clone().watch(Link::new(device)?)),
        None => None,
    };
    let serve = move |requests: StreamRequestStream| {
        let link = link.clone();
        async move {
            let Some(link) = link else {
                requests.control_handle().shutdown_with_epitaph(Status::IO_NOT_PRESENT);
                return Ok(());
            };
            cerise_stream_driver::serve(link, requests).await
        }
    };
    Ok(Outgoing::new()
        .protocol_at(HostLinkMarker::PROTOCOL_NAME, serve)
        .serve(startup.outgoing)
        .await?)
}

impl Link {
    fn new(device: Rc<Device>) -> anyhow::Result<Self> {
        let mut link = Self {
            incoming: Queue::new(&device, 0)?,
            outgoing: Queue::new(&device, 1)?,
            spare: DmaBuffer::allocate(TRANSMIT_BUFFERS, MAX_STREAM_BYTES as usize)?,
            device,
        };
        let buffers = DmaBuffer::allocate(RECEIVE_BUFFERS, RECEIVE_BUFFER_BYTES)?;
        buffers.into_iter().try_for_each(|buffer| link.offer(buffer))?;
        link.device.start();
        link.incoming.notify(&link.device);
        Ok(link)
    }

    fn offer(&mut self, buffer: DmaBuffer) -> Result<(), Status> {
        let writable_bytes = buffer.len();
        self.incoming.submit(Transfer { buffer, readable_bytes: 0, writable_bytes })
    }
}

impl ByteDevice for Link {
    fn read(&mut self, max_bytes: usize) -> Result<Vec<u8>, Status> {
        let mut bytes = Vec::new();
        while bytes.len() + RECEIVE_BUFFER_BYTES <= max_bytes
            && let Some((buffer, length)) = self.incoming.take_finished()
        {
            bytes.extend_from_slice(buffer.get(..length).unwrap_or_default());
            self.offer(buffer)?;
            self.incoming.notify(&self.device);
        }
        Ok(bytes)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<bool, Status> {
        if bytes.is_empty() {
            return Ok(true);
        }
        let buffer = self.spare.pop().or_else(|| Some(self.outgoing.take_finished()?.0));
        let Some(mut buffer) = buffer else { return Ok(false) };
        buffer.get_mut(..bytes.len()).ok_or(Status::OUT_OF_RANGE)?.copy_from_slice(bytes);
        self.outgoing.submit(Transfer {
            buffer,
            readable_bytes: bytes.len(),
            writable_bytes: 0,
        })?;
        self.outgoing.notify(&self.device);
        Ok(true)
    }
}
