//! Programs reach the device stripped. The names of their functions stay on the host, in a table
//! for each build ID.
//!
//! A table is text: the line `cerise-symbols 1`, and then a line `ADDRESS SIZE NAME` for each
//! function, in hex and in order of address.

mod split;
mod symbolizer;
mod table;

pub use split::{Split, SplitError, split};
pub use symbolizer::{Frame, Symbolizer};
pub use table::{Function, function_at};

const FIRST_LINE: &str = "cerise-symbols 1\n";
