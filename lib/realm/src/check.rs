//! Resolves a whole system ahead of time and walks every route in it.

use alloc::vec;
use alloc::vec::Vec;

use crate::{Availability, BrokenRoute, Manifest, Moniker, RouteError, Tree, TreeError, Url};

/// A use that would fail on the device.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BrokenUse {
    pub availability: Availability,
    pub route: BrokenRoute,
}

/// A component of the system cannot be resolved.
#[derive(Debug, thiserror::Error)]
pub enum CheckError<E> {
    #[error("{moniker} ({url}): {cause}")]
    Manifest { moniker: Moniker, url: Url, cause: E },
    #[error("{0} cannot be resolved: {1:#}")]
    Resolver(Moniker, BrokenRoute),
    #[error("{0}: {1}")]
    Tree(Moniker, TreeError),
}

/// Lists the uses that lead nowhere in the system at `root_url`, leaving out those that end in
/// `void` on purpose. `load` stands in for every resolver.
pub fn check<E>(
    root_url: Url,
    load: impl FnMut(&Url) -> Result<Manifest, E>,
) -> Result<Vec<BrokenUse>, CheckError<E>> {
    let tree = resolve_all(root_url, load)?;
    let mut broken = Vec::new();
    for id in tree.walk() {
        for used in tree[id].manifest().into_iter().flat_map(|manifest| &manifest.uses) {
            if let Err(RouteError::Broken(route)) = tree.route(id, used)
                && !route.is_intended()
            {
                broken.push(BrokenUse { availability: used.link.availability, route });
            }
        }
    }
    Ok(broken)
}

fn resolve_all<E>(
    root_url: Url,
    mut load: impl FnMut(&Url) -> Result<Manifest, E>,
) -> Result<Tree, CheckError<E>> {
    let mut tree = Tree::new(root_url);
    let mut pending = vec![Tree::ROOT];
    while let Some(wanted) = pending.pop() {
        while tree[wanted].manifest().is_none() {
            let (id, _) = tree
                .next_to_resolve(wanted)
                .map_err(|route| CheckError::Resolver(tree[wanted].moniker().clone(), route))?;
            let (moniker, url) = (tree[id].moniker().clone(), tree[id].url().clone());
            match load(&url) {
                Ok(manifest) => {
                    tree.resolve(id, manifest).map_err(|e| CheckError::Tree(moniker, e))?
                }
                Err(cause) => return Err(CheckError::Manifest { moniker, url, cause }),
            }
        }
        pending.extend(tree[wanted].children());
    }
    Ok(tree)
}
