//! Bindings that exist to be tested: every kind of type and method, and names that Rust dislikes.
#![no_std]

cerise_fidl::include_bindings!();
pub use cerise_tests::*;
