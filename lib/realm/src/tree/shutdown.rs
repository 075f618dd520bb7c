//! The order in which a realm stops: each consumer before its providers.

use alloc::vec::Vec;

use crate::graph::{Graph, Node};
use crate::{InstanceId, Tree};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// The realm's own program.
    Program,
    /// A child, with all below it.
    Child(InstanceId),
}

impl Tree {
    /// Waves, each of which may stop together once the wave before it has stopped. Children go
    /// before the program, except those that the program depends on.
    pub fn shutdown_order(&self, realm: InstanceId) -> Vec<Vec<Stop>> {
        let Some(manifest) = self[realm].manifest() else { return Vec::new() };
        let mut graph = Graph::new(manifest, &self.dynamic_children(realm));
        let children = self[realm].children().iter();
        let children = children.filter_map(|&id| Some((Node::Child(self[id].name()?.clone()), id)));
        let mut stops: Vec<_> = children.map(|(node, id)| (node, Stop::Child(id))).collect();
        let needed = graph.providers_of(&Node::Program);
        for (child, _) in stops.iter().filter(|(child, _)| !needed.contains(child)) {
            graph.add(Node::Program, child.clone(), None);
        }
        stops.push((Node::Program, Stop::Program));

        let heights = graph.heights().unwrap_or_default();
        let height = |node: &Node| heights.get(node).copied().unwrap_or(0);
        stops.sort_by_key(|(node, _)| height(node));
        let waves = stops.chunk_by(|(one, _), (other, _)| height(one) == height(other));
        waves.map(|wave| wave.iter().map(|(_, stop)| *stop).collect()).collect()
    }
}
