//! What the driver shows of its disk and of the requests to it.

use cerise_block::Geometry;
use cerise_inspector::{Health, Node, Property};

use crate::Operation;

pub struct Traffic {
    reads: Tally,
    writes: Tally,
    flushes: Tally,
    health: Health,
}

struct Tally {
    requests: Property<u64>,
    bytes: Property<u64>,
    failures: Property<u64>,
}

impl Traffic {
    pub fn new(root: &Node, geometry: Geometry, is_read_only: bool) -> Self {
        root.record("size_bytes", geometry.size_bytes);
        root.record("block_bytes", geometry.block_bytes);
        root.record("read_only", is_read_only);
        let [reads, writes, flushes] = ["reads", "writes", "flushes"].map(|name| {
            let node = root.record_child(name);
            let [requests, bytes, failures] =
                ["requests", "bytes", "failures"].map(|name| node.uint(name, 0));
            Tally { requests, bytes, failures }
        });
        let mut health = Health::new(root);
        health.set_ok();
        Self { reads, writes, flushes, health }
    }

    /// A disk that has failed once stays suspect until the next boot.
    pub fn count(&mut self, operation: Operation, bytes: usize, has_succeeded: bool) {
        let (tally, complaint) = match operation {
            Operation::Read => (&self.reads, "the disk has failed a read"),
            Operation::Write => (&self.writes, "the disk has failed a write"),
            Operation::Flush => (&self.flushes, "the disk has failed a flush"),
        };
        tally.requests.add(1);
        if has_succeeded {
            tally.bytes.add(bytes as u64);
        } else {
            tally.failures.add(1);
            self.health.set_unhealthy(&complaint);
        }
    }
}
