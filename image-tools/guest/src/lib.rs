//! The loader, the kernel and every program, built for the guest and embedded.
//!
//! With `CERISE_SKIP_GUEST` set during the build, nothing is built and [`FILES`] is empty.

/// By the names that `cerise_release::GuestFiles` describes.
pub static FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/files.rs"));

/// For each program, its build ID and the table of its functions.
pub static SYMBOLS: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/symbols.rs"));
