//! The node by which any component says whether it works.

use alloc::string::{String, ToString};
use core::fmt::Display;

use crate::{Node, Property};

const STATUS: &str = "status";
const MESSAGE: &str = "message";
const OK: &str = "OK";
const UNHEALTHY: &str = "UNHEALTHY";

#[derive(Default)]
#[must_use = "the health node vanishes when this is dropped"]
pub struct Health {
    status: Property<str>,
    message: Property<str>,
    node: Node,
}

impl Health {
    /// Adds the node to a tree's root. Its status is `STARTING_UP` until it is set.
    pub fn new(root: &Node) -> Self {
        let node = health_node(root);
        Self { status: node.text(STATUS, "STARTING_UP"), message: Property::default(), node }
    }

    pub fn set_ok(&mut self) {
        self.status.set(OK);
        self.message = Property::default();
    }

    pub fn set_unhealthy(&mut self, message: &dyn Display) {
        self.status.set(UNHEALTHY);
        self.message = self.node.text(MESSAGE, &message.to_string());
    }

    /// Adds the node for good, and leaves its status to `check`. That is asked at each reading, and
    /// gives what is wrong, if anything.
    pub fn follow(root: &Node, check: impl Fn() -> Option<String> + 'static) {
        let node = health_node(root);
        node.record_lazily(move |node| match check() {
            None => node.record(STATUS, OK),
            Some(message) => {
                node.record(STATUS, UNHEALTHY);
                node.record(MESSAGE, &message);
            }
        });
        root.keep(node);
    }
}

fn health_node(root: &Node) -> Node {
    let node = root.child("fuchsia.inspect.Health");
    node.record("start_timestamp_nanos", cerise_zx::now().into_nanos());
    node
}
