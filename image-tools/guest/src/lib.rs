//! The loader, the kernel and every program, built for the guest and embedded.
//!
//! With `CERISE_SKIP_GUEST` set during the build, nothing is built and [`FILES`] is empty.

/// `first-stage`, `loader`, `kernel`, and each program's `bin/<name>` and `meta/<name>.cm`.
pub static FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/files.rs"));
