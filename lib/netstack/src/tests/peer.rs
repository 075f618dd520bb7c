//! The other end of the cable: a second stack that serves DHCP, DNS and scripted HTTP.

use core::net::Ipv4Addr;
use std::prelude::rust_2024::*;
use std::vec;

use smoltcp::iface::{Config, Interface, SocketHandle, SocketSet};
use smoltcp::socket::{tcp, udp};
use smoltcp::time::Instant;
use smoltcp::wire::{DhcpMessageType, DhcpPacket, DhcpRepr, EthernetAddress, IpCidr};

use crate::frames::{Frame, Frames};
use crate::stack::now;

const ADDRESS: Ipv4Addr = Ipv4Addr::new(10, 0, 2, 2);
const LEASED_ADDRESS: Ipv4Addr = Ipv4Addr::new(10, 0, 2, 15);
/// `repo.test`, as DNS spells it.
const KNOWN_NAME: &[u8] = b"\x04repo\x04test\x00";
const LISTENERS: usize = 8;

/// What the server does when it has sent a reply.
#[derive(Clone, Copy)]
pub enum Then {
    Keep,
    Close,
    Reset,
}

/// From a request's head to the bytes of the reply.
pub type Script = fn(&str) -> (Vec<u8>, Then);

pub struct Peer {
    interface: Interface,
    frames: Frames,
    sockets: SocketSet<'static>,
    dhcp: SocketHandle,
    dns: SocketHandle,
    exchanges: Vec<Exchange>,
    script: Script,
    pub connections_accepted: usize,
}

struct Exchange {
    socket: SocketHandle,
    is_counted: bool,
    request: Vec<u8>,
    /// With how much of it has been sent.
    reply: Option<(Vec<u8>, Then, usize)>,
}

impl Peer {
    pub fn new(script: Script) -> Self {
        let (mut frames, mut sockets) = (Frames::default(), SocketSet::new(vec![]));
        let config = Config::new(EthernetAddress([2, 0, 0, 0, 0, 2]).into());
        let mut interface = Interface::new(config, &mut frames, now());
        interface
            .update_ip_addrs(|addresses| addresses.push(IpCidr::new(ADDRESS.into(), 24)).unwrap());
        let [dhcp, dns] = [67, 53].map(|port| {
            let buffer =
                || udp::PacketBuffer::new(vec![udp::PacketMetadata::EMPTY; 8], vec![0; 8192]);
            let mut socket = udp::Socket::new(buffer(), buffer());
            socket.bind(port).unwrap();
            sockets.add(socket)
        });
        let buffer = || tcp::SocketBuffer::new(vec![0; 65535]);
        let exchanges = (0..LISTENERS)
            .map(|_| Exchange::new(sockets.add(tcp::Socket::new(buffer(), buffer()))));
        let exchanges = exchanges.collect();
        Self { interface, frames, sockets, dhcp, dns, exchanges, script, connections_accepted: 0 }
    }

    pub fn advance(&mut self, received: Vec<Frame>) -> Vec<Frame> {
        self.frames.received.extend(received);
        self.interface.poll(now(), &mut self.frames, &mut self.sockets);
        self.serve_dhcp();
        self.serve_dns();
        for exchange in &mut self.exchanges {
            let socket = self.sockets.get_mut::<tcp::Socket>(exchange.socket);
            if socket.may_send() && !core::mem::replace(&mut exchange.is_counted, true) {
                self.connections_accepted += 1;
            }
            exchange.advance(socket, self.script);
        }
        self.interface.poll(now(), &mut self.frames, &mut self.sockets);
        core::mem::take(&mut self.frames.to_send)
    }

    pub fn next_deadline(&mut self) -> Option<Instant> {
        self.interface.poll_at(now(), &self.sockets)
    }

    pub fn open_connections(&self) -> usize {
        let is_open =
            |exchange: &&Exchange| self.sockets.get::<tcp::Socket>(exchange.socket).may_send();
        self.exchanges.iter().filter(is_open).count()
    }

    fn serve_dhcp(&mut self) {
        let socket = self.sockets.get_mut::<udp::Socket>(self.dhcp);
        while let Ok((bytes, _)) = socket.recv() {
            let bytes = bytes.to_vec();
            let packet = DhcpPacket::new_checked(&bytes).unwrap();
            let request = DhcpRepr::parse(&packet).unwrap();
            let reply = DhcpRepr {
                message_type: match request.message_type {
                    DhcpMessageType::Discover => DhcpMessageType::Offer,
                    _ => DhcpMessageType::Ack,
                },
                your_ip: LEASED_ADDRESS,
                server_identifier: Some(ADDRESS),
                router: Some(ADDRESS),
                subnet_mask: Some(Ipv4Addr::new(255, 255, 255, 0)),
                dns_servers: Some([ADDRESS].into_iter().collect()),
                lease_duration: Some(86400),
                ..request
            };
            let room = socket.send(reply.buffer_len(), (Ipv4Addr::BROADCAST, 68)).unwrap();
            reply.emit(&mut DhcpPacket::new_unchecked(room)).unwrap();
        }
    }

    fn serve_dns(&mut self) {
        let socket = self.sockets.get_mut::<udp::Socket>(self.dns);
        while let Ok((query, from)) = socket.recv() {
            let mut reply = query.to_vec();
            reply[2] |= 0x80;
            if query[12..].starts_with(KNOWN_NAME) {
                reply[7] = 1;
                reply.extend([0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 60, 0, 4]);
                reply.extend(ADDRESS.octets());
            } else {
                reply[3] |= 3;
            }
            socket.send_slice(&reply, from).unwrap();
        }
    }
}

impl Exchange {
    fn new(socket: SocketHandle) -> Self {
        Self { socket, is_counted: false, request: vec![], reply: None }
    }

    fn advance(&mut self, socket: &mut tcp::Socket, script: Script) {
        if !socket.is_open() && socket.remote_endpoint().is_none() {
            socket.listen(80).unwrap();
            *self = Self::new(self.socket);
        }
        while socket.can_recv() {
            socket.recv(|run| (run.len(), self.request.extend_from_slice(run))).unwrap();
        }
        if self.request.ends_with(b"\r\n\r\n") {
            let (bytes, then) =
                script(str::from_utf8(&core::mem::take(&mut self.request)).unwrap());
            self.reply = Some((bytes, then, 0));
        }
        if let Some((bytes, then, sent)) = &mut self.reply {
            *sent += socket.send_slice(&bytes[*sent..]).unwrap_or(0);
            match then {
                Then::Close if *sent == bytes.len() => socket.close(),
                Then::Reset if *sent == bytes.len() && socket.send_queue() == 0 => socket.abort(),
                _ => {}
            }
        }
        if socket.state() == tcp::State::CloseWait && socket.send_queue() == 0 {
            socket.close();
        }
    }
}
