//! Channels that know their protocol and their side.

use core::fmt;
use core::marker::PhantomData;

use cerise_zx::{Channel, Handle, Status};

use crate::client::Client;
use crate::message::{Body, Method};
use crate::{Protocol, RequestStream};

macro_rules! endpoint {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        pub struct $name<P>(Channel, PhantomData<fn() -> P>);

        impl<P> $name<P> {
            pub fn new(channel: Channel) -> Self {
                Self(channel, PhantomData)
            }

            pub fn channel(&self) -> &Channel {
                &self.0
            }

            pub fn into_channel(self) -> Channel {
                self.0
            }
        }

        impl<P> From<Handle> for $name<P> {
            fn from(handle: Handle) -> Self {
                Self::new(handle.into())
            }
        }

        impl<P> From<$name<P>> for Handle {
            fn from(end: $name<P>) -> Self {
                end.0.into()
            }
        }

        impl<P> fmt::Debug for $name<P> {
            fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
                formatter.debug_tuple(stringify!($name)).field(&self.0).finish()
            }
        }
    };
}

endpoint! {
    /// The end of a channel that makes calls. Unlike a proxy, it can move to another thread.
    ClientEnd
}

endpoint! {
    /// The end of a channel that answers calls.
    ServerEnd
}

impl<P: Protocol> ClientEnd<P> {
    pub fn into_proxy(self) -> P::Proxy {
        Client::new(self.0, P::DESCRIPTION).into()
    }
}

impl<P: Protocol> ServerEnd<P> {
    pub fn into_stream(self) -> RequestStream<P> {
        RequestStream::new(self.0)
    }

    /// Refuses the connection. The client's calls fail with `status`.
    pub fn close_with_epitaph(self, status: Status) {
        close_with_epitaph(self.0, status);
    }
}

/// Refuses a connection of any protocol. The client's calls fail with `status`.
pub fn close_with_epitaph(channel: Channel, status: Status) {
    if let Ok((bytes, handles)) = Body::epitaph(status).seal(0, Method::EPITAPH) {
        // If the epitaph cannot be sent, the client still sees the channel close.
        let _ = channel.write(&bytes, handles);
    }
}

pub fn create_endpoints<P: Protocol>() -> Result<(ClientEnd<P>, ServerEnd<P>), Status> {
    let (client, server) = Channel::create()?;
    Ok((ClientEnd::new(client), ServerEnd::new(server)))
}

pub fn create_proxy<P: Protocol>() -> Result<(P::Proxy, ServerEnd<P>), Status> {
    create_endpoints::<P>().map(|(client, server)| (client.into_proxy(), server))
}

pub fn create_proxy_and_stream<P: Protocol>() -> Result<(P::Proxy, RequestStream<P>), Status> {
    create_proxy::<P>().map(|(proxy, server)| (proxy, server.into_stream()))
}
