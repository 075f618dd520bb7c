//! Selectors pick components, and parts of their Inspect data.
//!
//! ```text
//! core/*/echo : [name=root] root/connections : count
//! component     trees       node path          property
//! ```
//!
//! The spaces are only for show. The trees and the property are optional.
#![no_std]

extern crate alloc;

mod component;
mod error;
mod parser;
mod pattern;
mod selector;

pub use component::ComponentSelector;
pub use error::{Mistake, SelectorError};
pub use parser::parse_file;
pub use pattern::{Pattern, escape, escape_moniker};
pub use selector::Selector;

/// The longest selector: room for the longest moniker and a node path.
pub const MAX_SELECTOR_BYTES: usize = 8192;
