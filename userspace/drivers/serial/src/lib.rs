//! The serial port's driver. Output goes through the kernel, which shares the port for logs.
#![no_std]

extern crate alloc;

use alloc::collections::VecDeque;
use alloc::rc::Rc;
use alloc::vec::Vec;
use core::pin::pin;

use cerise_component::Outgoing;
use cerise_fidl_hardware::cerise_hardware::ConsoleMarker;
use cerise_fidl_hardware::fuchsia_kernel::{IoportResourceMarker, IrqResourceMarker};
use cerise_runtime::Startup;
use cerise_stream_driver::ByteDevice;
use cerise_watch::Watched;
use cerise_zx::{Interrupt, Resource, Status};
use futures::future::select;

const LINE: u8 = 4;
const DATA: u16 = 0x3f8;
const REGISTERS: u64 = 8;
const INTERRUPT_ENABLE: u16 = DATA + 1;
const MODEM_CONTROL: u16 = DATA + 4;
const LINE_STATUS: u16 = DATA + 5;
const DATA_READY: u8 = 1;
/// Ready for a terminal, with the interrupt wire connected.
const MODEM_READY: u8 = 0x0b;
/// Input beyond this is dropped until somebody reads.
const MAX_UNREAD_BYTES: usize = 64 << 10;

#[derive(Default)]
struct Port {
    unread: VecDeque<u8>,
}

pub async fn run(startup: Startup) -> anyhow::Result<()> {
    let ports = startup.namespace.connect::<IoportResourceMarker>()?.get();
    let irq = startup.namespace.connect::<IrqResourceMarker>()?.get();
    let (ports, interrupt) =
        (ports.await?.narrow(DATA.into(), REGISTERS)?, irq.await?.interrupt(LINE)?);

    let port = Rc::new(Watched::<Port>::default());
    let served = port.clone();
    let serving = Outgoing::new()
        .protocol_at(ConsoleMarker::PROTOCOL_NAME, move |requests| {
            cerise_stream_driver::serve(served.clone(), requests)
        })
        .serve(startup.outgoing);
    Ok(select(pin!(serving), pin!(receive(&ports, &interrupt, &port))).await.factor_first().0?)
}

async fn receive(
    ports: &Resource,
    interrupt: &Interrupt,
    port: &Watched<Port>,
) -> Result<(), Status> {
    ports.write_port(MODEM_CONTROL, MODEM_READY)?;
    ports.write_port(INTERRUPT_ENABLE, DATA_READY)?;
    loop {
        // The line fires on an edge, so it must be drained after every acknowledgement.
        while ports.read_port(LINE_STATUS)? & DATA_READY != 0 {
            let byte = ports.read_port(DATA)?;
            port.update(|port| {
                port.unread.extend((port.unread.len() < MAX_UNREAD_BYTES).then_some(byte))
            });
        }
        interrupt.fired().await?;
        interrupt.acknowledge()?;
    }
}

impl ByteDevice for Port {
    fn read(&mut self, max_bytes: usize) -> Result<Vec<u8>, Status> {
        Ok(self.unread.drain(..max_bytes.min(self.unread.len())).collect())
    }

    fn write(&mut self, bytes: &[u8]) -> Result<bool, Status> {
        cerise_zx::debug_write(bytes);
        Ok(true)
    }
}
