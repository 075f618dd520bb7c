//! Joins a shard to the manifest that includes it. What both say alike is kept once; anything
//! else is kept twice, for validation to judge.

use cerise_realm::Link;

use crate::Result;
use crate::draft::{Draft, DraftEnvironment, Section};
use crate::properties::FreeForm;

impl Draft {
    pub fn merge(&mut self, shard: Draft) -> Result<()> {
        FreeForm::Program.merge(&mut self.program, shard.program)?;
        FreeForm::Facets.merge(&mut self.facets, shard.facets)?;
        self.config.merge(shard.config, |old, new| old == new)?;
        self.capabilities.merge(shard.capabilities, |old, new| old == new)?;
        self.collections.merge(shard.collections, |old, new| old == new)?;
        self.children.merge(shard.children, |old, new| old == new)?;
        self.uses.merge(shard.uses, |old, new| absorb_route(old, new, |used| &mut used.link))?;
        self.offers
            .merge(shard.offers, |old, new| absorb_route(old, new, |o| &mut o.offer.link))?;
        self.exposes
            .merge(shard.exposes, |old, new| absorb_route(old, new, |e| &mut e.expose.link))?;
        for (new, span) in shard.environments.entries.iter().zip(&shard.environments.spans) {
            if let Some(key) = self.environments.entries.iter().find_map(|old| old.conflict(new)) {
                return Err(
                    span.error(format!("another file gives this environment another `{key}`"))
                );
            }
        }
        self.environments.merge(shard.environments, DraftEnvironment::absorb)
    }
}

impl<T> Section<T> {
    /// Appends each of the shard's entries that no earlier file's entry absorbs.
    fn merge(&mut self, shard: Self, absorb: impl Fn(&mut T, &mut T) -> bool) -> Result<()> {
        let earlier = self.entries.len();
        for (mut new, span) in shard.into_pairs() {
            if !self.entries.iter_mut().take(earlier).any(|old| absorb(old, &mut new)) {
                self.push(new, &span)?;
            }
        }
        Ok(())
    }
}

/// Two routes that differ only in availability become the stronger.
fn absorb_route<T: PartialEq>(old: &mut T, new: &mut T, link: fn(&mut T) -> &mut Link) -> bool {
    let (had, wanted) = (link(old).availability, link(new).availability);
    let Some(is_covered) = had.covers(wanted) else { return old == new };
    link(new).availability = had;
    let is_same = old == new;
    link(new).availability = wanted;
    if is_same && !is_covered {
        link(old).availability = wanted;
    }
    is_same
}

impl DraftEnvironment {
    fn conflict(&self, new: &Self) -> Option<&'static str> {
        let (ours, theirs) = (&self.environment, &new.environment);
        if ours.name != theirs.name {
            None
        } else if self.extends.zip(new.extends).is_some_and(|(a, b)| a != b) {
            Some("extends")
        } else {
            let timeouts = ours.stop_timeout_ms.zip(theirs.stop_timeout_ms);
            timeouts.filter(|(a, b)| a != b).map(|_| "__stop_timeout_ms")
        }
    }

    fn absorb(&mut self, new: &mut Self) -> bool {
        let (ours, theirs) = (&mut self.environment, &mut new.environment);
        if ours.name != theirs.name {
            return false;
        }
        self.extends = self.extends.or(new.extends);
        ours.stop_timeout_ms = ours.stop_timeout_ms.or(theirs.stop_timeout_ms);
        ours.runners.append(&mut theirs.runners);
        ours.resolvers.append(&mut theirs.resolvers);
        ours.debug.append(&mut theirs.debug);
        true
    }
}
