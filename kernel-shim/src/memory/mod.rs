//! Memory objects, and the address spaces that map them.

mod address_space;
mod copy;
mod vmo;

pub use address_space::AddressSpace;
pub use copy::UserBuffer;
pub use vmo::Vmo;
