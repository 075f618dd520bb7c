//! Everything that generated code names, and no part of the interface for anyone else.
//!
//! It includes the prelude, because a FIDL library may declare a `Result` or `String` of its own.

pub use alloc::boxed::Box;
pub use alloc::string::String;
pub use alloc::vec::Vec;
pub use core::default::Default;
pub use core::option::Option::{self, None, Some};
pub use core::result::Result::{self, Err, Ok};

pub use bitflags::bitflags;
pub use cerise_zx::{
    Channel, Event, EventPair, Handle, Job as KernelJob, ObjectType as ObjType,
    Process as KernelProcess, Resource as KernelResource, Rights, Socket as KernelSocket, Status,
    Vmo,
};

pub use crate::client::Client;
pub use crate::message::{Body, Fallible, Message, Method};
pub use crate::protocol::{Description, Openness};
pub use crate::server::Responder;
pub use crate::wire::{
    Array, Boxed, Coded, Decoder, Encoder, Indirect, Object, Optional, ResourceWire, Scalar, Text,
    ValueWire, Vector, Wire,
};
pub use crate::{
    ClientEnd, ControlHandle, Discoverable, Error, EventStream, Persistable, Protocol, Reply,
    RequestStream, ServerEnd, Service, ServiceInstance, ServiceRequest, WireError, protocol_types,
    responder_type,
};

/// Declares a protocol's proxy and control handle, with the methods that all of them have.
#[doc(hidden)]
#[macro_export]
macro_rules! protocol_types {
    ($marker:ident, $proxy:ident, $control_handle:ident) => {
        /// A client of the protocol. Clones share the connection.
        #[derive(Clone, Debug)]
        pub struct $proxy($crate::codegen::Client);

        impl $proxy {
            pub fn new(channel: $crate::codegen::Channel) -> Self {
                $crate::ClientEnd::<$marker>::new(channel).into_proxy()
            }

            pub fn take_event_stream(&self) -> $crate::EventStream<$marker> {
                self.0.event_stream()
            }

            /// Waits until the connection ends, and gives the epitaph or `PEER_CLOSED`.
            pub async fn on_closed(&self) -> $crate::codegen::Status {
                self.0.on_closed().await
            }

            /// Fails if the connection has ended, or anything else still uses it.
            pub fn into_client_end(self) -> $crate::codegen::Fallible<$crate::ClientEnd<$marker>> {
                self.0.into_channel().map($crate::ClientEnd::new)
            }
        }

        impl ::core::convert::From<$crate::codegen::Client> for $proxy {
            fn from(client: $crate::codegen::Client) -> Self {
                Self(client)
            }
        }

        /// Sends events to one client, or ends its connection.
        #[derive(Clone, Debug)]
        pub struct $control_handle($crate::ControlHandle);

        impl ::core::convert::From<$crate::ControlHandle> for $control_handle {
            fn from(control: $crate::ControlHandle) -> Self {
                Self(control)
            }
        }

        impl ::core::ops::Deref for $control_handle {
            type Target = $crate::ControlHandle;

            fn deref(&self) -> &$crate::ControlHandle {
                &self.0
            }
        }
    };
}

/// Declares a method's responder, all but its `send`.
#[doc(hidden)]
#[macro_export]
macro_rules! responder_type {
    ($responder:ident, $control_handle:ident) => {
        /// Answers one call.
        #[derive(Debug)]
        #[must_use = "dropping a responder unanswered closes the channel"]
        pub struct $responder($crate::codegen::Responder);

        impl $responder {
            pub fn control_handle(&self) -> $control_handle {
                $control_handle(self.0.control.clone())
            }
        }
    };
}
