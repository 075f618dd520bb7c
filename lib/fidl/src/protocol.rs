//! What generic code can know of a protocol.

use crate::client::Client;
use crate::message::{Fallible, Message};
use crate::server::ControlHandle;

/// Implemented by the generated marker of each protocol, such as `EchoMarker`.
pub trait Protocol: Sized + 'static {
    type Proxy: From<Client> + Clone;
    type ControlHandle: From<ControlHandle> + Clone;
    type Request;
    type Event;

    /// The name in messages for people, such as `fuchsia.examples/Echo`.
    const DEBUG_NAME: &'static str = Self::DESCRIPTION.name;

    #[doc(hidden)]
    const DESCRIPTION: &'static Description;

    #[doc(hidden)]
    fn decode_request(message: Message, control: &ControlHandle) -> Fallible<Self::Request>;

    #[doc(hidden)]
    fn decode_event(message: Message) -> Fallible<Self::Event>;
}

/// A protocol marked `@discoverable`.
pub trait Discoverable: Protocol {
    /// Its usual name in `/svc`, such as `fuchsia.examples.Echo`.
    const PROTOCOL_NAME: &'static str;
}

/// The facts that clients and servers need, as data, so that their code is not generic.
pub struct Description {
    pub name: &'static str,
    pub openness: Openness,
    /// The ordinals of the events.
    pub events: &'static [u64],
}

#[derive(Clone, Copy)]
pub enum Openness {
    Closed,
    Ajar,
    Open,
}

impl Openness {
    /// Whether a connection survives `message`, whose ordinal is unknown.
    pub(crate) fn tolerates(self, message: &Message) -> bool {
        match self {
            Self::Closed => false,
            Self::Ajar => message.method.is_flexible && message.txid == 0,
            Self::Open => message.method.is_flexible,
        }
    }
}
