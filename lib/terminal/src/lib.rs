//! Text for a person's terminal. What comes from a device, a disk or a server is shown, never obeyed.
#![no_std]

extern crate alloc;

mod escape;
mod size;
mod stream;
mod table;

pub use escape::Escaped;
pub use size::Size;
pub use stream::StreamEscaper;
pub use table::Table;
