//! The calls that work in both worlds: each of the two modules has the same functions.

#[cfg(cerise_guest)]
mod guest;
#[cfg(not(cerise_guest))]
mod host;
#[cfg(not(cerise_guest))]
mod host_vmo;

use cerise_abi::{Status, Syscall};
#[cfg(cerise_guest)]
pub use guest::*;
use zerocopy::{FromBytes, IntoBytes};
#[cfg(not(cerise_guest))]
pub use {host::*, host_vmo::*};

/// Makes a call that fills in one record.
pub fn query<T: FromBytes + IntoBytes>(syscall: Syscall, arguments: &[u64]) -> Result<T, Status> {
    let mut record = T::new_zeroed();
    cerise_syscalls::call_into(syscall, record.as_mut_bytes(), arguments)?;
    Ok(record)
}
