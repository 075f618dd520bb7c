//! Follows selectors down a tree.

use alloc::vec::Vec;

use cerise_selectors::{Pattern, Selector};

use crate::Hierarchy;

/// What some selectors pick in and below one node.
#[derive(Clone, Debug)]
pub struct Selection<'a>(Vec<Remainder<'a>>);

/// The part of a selector that is still to be matched.
#[derive(Clone, Copy, Debug, Default)]
struct Remainder<'a> {
    nodes: &'a [Pattern],
    property: Option<&'a Pattern>,
}

impl<'a> Selection<'a> {
    pub fn everything() -> Self {
        Self([Remainder::default()].into())
    }

    /// For the root of one tree. `None` if the selectors pick nothing in it.
    pub fn of_tree(selectors: &'a [Selector], moniker: &str, tree: &str) -> Option<Self> {
        let own = selectors.iter().filter(|it| it.matches(moniker, tree));
        let whole = own.map(|it| Remainder { nodes: it.nodes(), property: it.property() });
        Self(whole.collect()).enter("root")
    }

    /// For a child of this node. `None` if nothing in or below it is picked.
    pub fn enter(&self, child: &str) -> Option<Self> {
        let step = |remainder: &Remainder<'a>| match remainder.nodes {
            [] => remainder.property.is_none().then_some(*remainder),
            [next, nodes @ ..] => next.matches(child).then_some(Remainder { nodes, ..*remainder }),
        };
        let remainders: Vec<_> = self.0.iter().filter_map(step).collect();
        (!remainders.is_empty()).then_some(Self(remainders))
    }

    /// Removes what is not picked. Gives whether anything is left, which the node itself may be.
    pub fn prune(&self, node: &mut Hierarchy) -> bool {
        let arrived = || self.0.iter().filter(|remainder| remainder.nodes.is_empty());
        if arrived().any(|remainder| remainder.property.is_none()) {
            return true;
        }
        let wanted = || arrived().filter_map(|remainder| remainder.property);
        node.properties.retain(|(name, _)| wanted().any(|pattern| pattern.matches(name)));
        node.children.retain_mut(|child| self.enter(&child.name).is_some_and(|it| it.prune(child)));
        !node.properties.is_empty() || !node.children.is_empty()
    }
}
