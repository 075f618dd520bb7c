//! Resolves a whole system ahead of time and walks every route in it.

mod routes;

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec;
use alloc::vec::Vec;

use cerise_config::Values;
pub use routes::{Finding, Severity};

use crate::{
    BrokenRoute, ConfigureError, InstanceId, Location, Manifest, Moniker, Tree, TreeError, Url,
};

/// What a resolver finds.
pub struct Resolved {
    pub manifest: Manifest,
    /// Its `.cvf` file.
    pub values: Option<Vec<u8>>,
}

/// A component of the system could never start.
#[derive(Debug, thiserror::Error)]
pub enum CheckError<E> {
    #[error("{moniker} ({url}): {cause}")]
    Manifest { moniker: Moniker, url: Url, cause: E },
    #[error("{0} cannot be resolved: {1:#}")]
    Resolver(Moniker, BrokenRoute),
    #[error("{0}: {1}")]
    Tree(Moniker, TreeError),
    #[error("{0} cannot be configured: {1}")]
    Config(Moniker, ConfigureError),
}

/// Lists the routes of a system that lead nowhere, leaving out those that end in `void` on purpose.
///
/// `load` stands in for every resolver. It gives `None` for a component that can be found only on
/// the device, and routes that lead into such a one are taken on trust.
pub fn check<E>(
    mut tree: Tree,
    load: impl FnMut(&Location) -> Result<Option<Resolved>, E>,
) -> Result<Vec<Finding>, CheckError<E>> {
    let mut findings = Vec::new();
    for (id, values) in resolve_all(&mut tree, load)? {
        findings.extend(routes::check(&tree, id));
        match tree.configure(id, values.as_deref(), &Values::new()) {
            Ok(_) | Err(ConfigureError::Route(_)) => {}
            Err(cause) => return Err(CheckError::Config(tree[id].moniker().clone(), cause)),
        }
    }
    Ok(findings)
}

/// Each instance that could be resolved, with its packaged values.
fn resolve_all<E>(
    tree: &mut Tree,
    mut load: impl FnMut(&Location) -> Result<Option<Resolved>, E>,
) -> Result<BTreeMap<InstanceId, Option<Vec<u8>>>, CheckError<E>> {
    let (mut resolved, mut unknown) = (BTreeMap::new(), BTreeSet::new());
    let mut pending = vec![Tree::ROOT];
    while let Some(wanted) = pending.pop() {
        while !resolved.contains_key(&wanted) && !unknown.contains(&wanted) {
            let (id, _) = tree
                .next_to_resolve(wanted)
                .map_err(|route| CheckError::Resolver(tree[wanted].moniker().clone(), route))?;
            let (moniker, url) = (tree[id].moniker().clone(), tree[id].url().clone());
            if unknown.contains(&id) {
                unknown.insert(wanted);
                continue;
            }
            match load(&tree.location(id)) {
                Ok(Some(Resolved { manifest, values })) => {
                    tree.resolve(id, manifest).map_err(|cause| CheckError::Tree(moniker, cause))?;
                    resolved.insert(id, values);
                }
                Ok(None) => drop(unknown.insert(id)),
                Err(cause) => return Err(CheckError::Manifest { moniker, url, cause }),
            }
        }
        pending.extend(tree[wanted].children());
    }
    Ok(resolved)
}
