//! The part of `fuchsia.io` that Cerise speaks. `cerise-vfs` serves it, and wraps it for clients.
#![no_std]

cerise_fidl::include_bindings!();
pub use fuchsia_io::*;

/// The sets of rights that manifests name.
impl Flags {
    /// `r*`
    pub const READ: Self = Self::from_bits_retain(0xD3);
    /// `w*`
    pub const WRITE: Self = Self::from_bits_retain(0x1E5);
    /// `x*`
    pub const EXECUTE: Self = Self::from_bits_retain(0xC9);
    /// `rw*`
    pub const READ_WRITE: Self = Self::READ.union(Self::WRITE);
    /// `rx*`
    pub const READ_EXECUTE: Self = Self::READ.union(Self::EXECUTE);
    pub const ALL_RIGHTS: Self = Self::READ_WRITE.union(Self::EXECUTE);
}
