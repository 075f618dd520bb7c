//! A running Cerise as the host sees it: an emulator, reached over its link.
//!
//! [`Target`] outlasts reboots and shares the link with other commands. What it says to the
//! device is `cerise-device`'s business, exactly as in the device's own shell.

mod boot;
mod check;
mod error;
mod home;
mod inspect;
mod log;
mod loopback;
mod packages;
mod socket;
mod target;
mod testing;
mod update;
mod visit;

pub use cerise_device::{Staged, Step};
pub use error::{Error, Trouble};
pub use home::Home;
pub use target::{Run, Target};
