//! The kernel's handles, channels, sockets, events and ports, as safe code.
//!
//! The kernel runs this crate with interrupts off, and the host runs it behind one lock, so host
//! tests of any service exercise the objects that the guest uses. Either way, one call runs at a
//! time. A call that cannot finish leaves a [`Waker`](core::task::Waker) and is made again.
#![no_std]

extern crate alloc;

mod account;
mod calls;
mod channel;
mod event;
mod handle;
mod object;
mod port;
mod socket;
mod table;

pub use account::{Account, Charge};
pub use channel::{Channel, Message};
pub use handle::Handle;
pub use object::{Header, Object, live_objects};
pub use port::Port;
pub use socket::Socket;
pub use table::HandleTable;
