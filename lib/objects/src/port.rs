//! A queue of packets, through which one thread waits for many objects.

use alloc::collections::LinkedList;
use alloc::sync::{Arc, Weak};

use cerise_abi::{ObjectType, Packet, PacketKind, Signals, Status};
use spin::Mutex;

use crate::{Account, Charge, Header, Object};

/// What a wait is charged, from its start until its packet is read.
const PACKET_BYTES: usize = 128;

pub struct Port {
    header: Header,
    /// A list, because queueing cannot fail and so must never need one large allocation.
    packets: Mutex<LinkedList<(Packet, Charge)>>,
}

impl Port {
    pub(crate) fn new(account: &Account) -> Result<Arc<Self>, Status> {
        let header = Header::new(ObjectType::PORT, account)?;
        Ok(Arc::new(Self { header, packets: Mutex::default() }))
    }

    pub fn take_packet(&self) -> Option<Packet> {
        self.packets.lock().pop_front().map(|(packet, _)| packet)
    }

    pub(crate) fn queue_user_packet(&self, key: u64, payer: &Account) -> Result<(), Status> {
        let packet = Packet { key, kind: PacketKind::USER, observed: 0 };
        self.queue(packet, payer.charge(PACKET_BYTES)?);
        Ok(())
    }

    fn queue(&self, packet: Packet, charge: Charge) {
        self.packets.lock().push_back((packet, charge));
        self.header.wake_sleepers();
    }

    pub(crate) fn discard_packets(&self, key: u64) {
        let is_of_the_wait = |packet: &Packet| packet.key == key && packet.kind != PacketKind::USER;
        self.packets.lock().extract_if(|(packet, _)| is_of_the_wait(packet)).for_each(drop);
    }
}

impl Object for Port {
    fn header(&self) -> &Header {
        &self.header
    }
}

/// A wait that has not fired yet. The object that is waited for holds it.
pub(crate) struct Watch {
    pub signals: Signals,
    port: Weak<Port>,
    key: u64,
    handle_identity: Weak<()>,
    charge: Charge,
}

impl Watch {
    pub fn new(
        port: &Arc<Port>,
        key: u64,
        signals: Signals,
        handle_identity: Weak<()>,
        payer: &Account,
    ) -> Result<Self, Status> {
        let charge = payer.charge(PACKET_BYTES)?;
        Ok(Self { signals, port: Arc::downgrade(port), key, handle_identity, charge })
    }

    pub fn is_for(&self, port: &Arc<Port>, key: u64) -> bool {
        self.key == key && self.port.as_ptr() == Arc::as_ptr(port)
    }

    pub fn has_lost_its_handle(&self) -> bool {
        self.handle_identity.strong_count() == 0
    }

    pub fn fire(self, kind: PacketKind, observed: Signals) {
        if let Some(port) = self.port.upgrade() {
            port.queue(Packet { key: self.key, kind, observed: observed.bits() }, self.charge);
        }
    }
}
