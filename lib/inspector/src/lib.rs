//! Lets a component show its state to `cerise inspect`.
//!
//! ```ignore
//! let inspector = Inspector::publish(&startup.namespace);
//! let mut health = Health::new(inspector.root());
//! let requests = inspector.root().uint("requests", 0);
//! health.set_ok();
//! requests.add(1);
//! ```
//!
//! A value is shown for as long as its handle lives. Nothing here fails or waits: a value that
//! finds no room does nothing, and so does the `Default` of every handle.
#![no_std]

extern crate alloc;

mod array;
mod health;
mod lazy;
mod node;
mod property;
mod serve;
mod slot;

use alloc::vec::Vec;

pub use array::{Array, Histogram};
use cerise_inspect_format::Reader;
pub use cerise_inspect_format::{Hierarchy, Scale, Value};
pub use health::Health;
pub use lazy::Lazy;
pub use node::Node;
pub use property::{Numeric, Property};
use slot::Slot;

const DEFAULT_CAPACITY_BYTES: usize = 256 << 10;

/// One tree. Clones share it, and it belongs to the thread that made it.
#[derive(Clone)]
pub struct Inspector {
    root: Node,
}

impl Default for Inspector {
    fn default() -> Self {
        Self::with_capacity(DEFAULT_CAPACITY_BYTES)
    }
}

impl Inspector {
    /// Memory is taken as it is needed, up to between 4 KiB and 2 MiB.
    pub fn with_capacity(bytes: usize) -> Self {
        Self { root: Node::new(Slot::root(bytes)) }
    }

    pub fn root(&self) -> &Node {
        &self.root
    }

    /// The tree as it is now, in the Inspect memory format.
    pub fn image(&self) -> Vec<u8> {
        self.root.slot().tree().map(|tree| tree.writer.borrow().image().into()).unwrap_or_default()
    }

    /// For tests: the tree as it is now, sorted, with its lazy nodes built.
    pub async fn read(&self) -> Hierarchy {
        let mut root = Reader::new(usize::MAX).read(&self.image(), 0).unwrap_or_default();
        self.follow_links(&mut root).await;
        root.sort();
        root
    }
}
