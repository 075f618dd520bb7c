//! Checks that the strong dependencies within a realm can be put in order.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::ToString;
use alloc::vec;
use alloc::vec::Vec;

use super::{Invalid, Place, Rule};
use crate::{Dependency, Kind, Manifest, Source};

/// From each provider to its consumers, with the entry that says so. An environment or a storage is
/// named as a child is, since all three share one set of names.
type Graph = BTreeMap<Source, Vec<(Source, Place)>>;

pub(super) fn check(manifest: &Manifest) -> Result<(), Invalid> {
    let graph = graph(manifest);
    let consumers = |node| graph.get(node).into_iter().flatten();
    let mut seen = BTreeSet::new();
    for start in graph.keys() {
        if !seen.insert(start) {
            continue;
        }
        let mut path = vec![(start, consumers(start))];
        let mut on_path = BTreeSet::from([start]);
        while let Some((node, rest)) = path.last_mut() {
            match rest.next() {
                Some((next, place)) if on_path.contains(next) => {
                    let members = path.iter().map(|(node, _)| *node).skip_while(|n| *n != next);
                    let names: Vec<_> = members.chain([next]).map(Source::to_string).collect();
                    return Err(Invalid { place: *place, rule: Rule::Cycle(names.join(" -> ")) });
                }
                Some((next, _)) => {
                    if seen.insert(next) {
                        on_path.insert(next);
                        path.push((next, consumers(next)));
                    }
                }
                None => {
                    on_path.remove(*node);
                    path.pop();
                }
            }
        }
    }
    Ok(())
}

fn graph(manifest: &Manifest) -> Graph {
    let mut graph = Graph::new();
    let mut add = |provider: &Source, consumer, place| {
        graph.entry(provider.clone()).or_default().push((consumer, place));
    };
    for (index, offer) in manifest.offers.iter().enumerate() {
        let provider = match (offer.link.kind, &offer.link.from) {
            (Kind::Storage, Source::This) => &Source::Child(offer.link.name.clone()),
            (_, from) => from,
        };
        if offer.dependency == Dependency::Strong {
            add(provider, Source::Child(offer.to.clone()), Place::Offer(index));
        }
    }
    for (index, storage) in manifest.storages.iter().enumerate() {
        add(&storage.backing.from, Source::Child(storage.name.clone()), Place::Storage(index));
    }
    for (index, used) in manifest.uses.iter().enumerate() {
        if used.dependency == Dependency::Strong && used.link.from != Source::This {
            add(&used.link.from, Source::This, Place::Use(index));
        }
    }
    for (index, environment) in manifest.environments.iter().enumerate() {
        for resolver in &environment.resolvers {
            let consumer = Source::Child(environment.name.clone());
            add(&resolver.link.from, consumer, Place::Environment(index));
        }
    }
    for (index, child) in manifest.children.iter().enumerate() {
        if let Some(environment) = &child.environment {
            let provider = Source::Child(environment.clone());
            add(&provider, Source::Child(child.name.clone()), Place::Child(index));
        }
    }
    graph
}
