//! The archivist's Inspect half. It holds a channel to each published tree, and no data: a tree is
//! read when somebody asks for it.
//!
//! Nothing that a component sends is trusted. Each has its own allowance of channels, time and
//! memory, and what it gets wrong becomes an error beside its own data.
#![no_std]

extern crate alloc;

mod fetch;
mod reading;
mod sink;
mod snapshot;

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::RefCell;

use cerise_fidl_inspect::TreeProxy;
pub use snapshot::Query;

#[derive(Default)]
pub struct InspectArchive {
    /// By moniker, without a leading slash.
    components: RefCell<BTreeMap<String, Publisher>>,
}

#[derive(Default)]
struct Publisher {
    connections: usize,
    trees: Vec<Rc<Published>>,
}

struct Published {
    component_url: String,
    name: String,
    tree: TreeProxy,
}
