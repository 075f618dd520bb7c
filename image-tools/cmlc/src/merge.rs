//! Joins a shard to the manifest that includes it. What both say alike is kept once; anything
//! else is kept twice, for validation to judge.

use cerise_realm::{Environment, Link};

use crate::Result;
use crate::draft::{Draft, Section};

impl Draft {
    pub fn merge(&mut self, shard: Draft) -> Result<()> {
        match (&mut self.program, shard.program) {
            (Some(program), Some(more)) => program.merge(more)?,
            (None, program) => self.program = program,
            (Some(_), None) => {}
        }
        self.capabilities.merge(shard.capabilities, |old, new| old == new)?;
        self.storages.merge(shard.storages, |old, new| old == new)?;
        self.children.merge(shard.children, |old, new| old == new)?;
        self.uses.merge(shard.uses, |old, new| absorb_route(old, new, |used| &mut used.link))?;
        self.offers.merge(shard.offers, |old, new| absorb_route(old, new, |o| &mut o.link))?;
        self.exposes
            .merge(shard.exposes, |old, new| absorb_route(old, new, |e| &mut e.expose.link))?;
        self.environments.merge(shard.environments, absorb_environment)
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

fn absorb_environment(old: &mut Environment, new: &mut Environment) -> bool {
    if old.name != new.name {
        return false;
    }
    // `none` cannot be spelt out, so it only ever means that a file does not say.
    if old.extends == cerise_realm::Extends::None {
        old.extends = new.extends;
    }
    old.resolvers.append(&mut new.resolvers);
    true
}
