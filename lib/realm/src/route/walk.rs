//! One walk from a user to a provider. It climbs by offers and descends by exposes, and checks at
//! each hop that no more is asked than is granted.

use alloc::vec::Vec;

use super::error::{BrokenRoute, Fault, Hop, RouteError, Verb};
use crate::{
    Availability, ChildName, Delivery, InstanceFilter, InstanceId, Kind, Link, Moniker, Name,
    Offer, Provider, Rights, Route, RuntimeDictionary, Source, StorageFolder, Tree,
};

/// Only dictionaries can lead a walk in circles, and no real route comes near this.
pub(super) const MAX_HOPS: usize = 256;

/// A link, and the instance whose manifest holds it.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    pub at: InstanceId,
    pub verb: Verb,
    pub link: &'a Link,
    pub instances: Option<&'a InstanceFilter>,
}

#[derive(Clone, Copy)]
pub(super) struct Wanted<'a> {
    pub kind: Kind,
    pub name: &'a Name,
    /// The most that any link so far has asked for. Each link ahead must grant it.
    pub availability: Availability,
}

/// What lies beyond the link that the walk is on.
pub(super) enum Next<'a> {
    /// Several only for a service.
    Links(Vec<Step<'a>>),
    End(Provider),
}

pub(super) struct Walk<'a> {
    pub tree: &'a Tree,
    pub steps: Vec<Step<'a>>,
    pub here: Step<'a>,
    /// What is sought from the source of `here`.
    pub wanted: Wanted<'a>,
    /// If that is a dictionary, what to look up in it and then in the result, last first.
    pub lookups: Vec<Wanted<'a>>,
    pub storage: Option<StorageFolder>,
    pub delivery: Delivery,
    rights: Option<Rights>,
}

impl<'a> Step<'a> {
    pub fn new(at: InstanceId, verb: Verb, link: &'a Link) -> Self {
        Self { at, verb, link, instances: None }
    }

    pub fn offer(at: InstanceId, offer: &'a Offer) -> Self {
        Self { instances: Some(&offer.instances), ..Self::new(at, Verb::Offers, &offer.link) }
    }
}

impl<'a> Walk<'a> {
    /// `None` if there is no `first` step. `asked` is what hops before it want.
    pub fn start(
        tree: &'a Tree,
        first: &[Step<'a>],
        asked: Availability,
    ) -> Option<Result<Route, RouteError>> {
        let here = *first.first()?;
        let Link { kind, name, availability, .. } = here.link;
        let availability = if asked == Availability::SameAsTarget { *availability } else { asked };
        let walk = Self {
            tree,
            steps: Vec::new(),
            here,
            wanted: Wanted { kind: *kind, name, availability },
            lookups: Vec::new(),
            storage: None,
            delivery: Delivery::Immediate,
            rights: None,
        };
        Some(walk.finish(Next::Links(first.into())))
    }

    fn finish(mut self, mut next: Next<'a>) -> Result<Route, RouteError> {
        let provider = loop {
            let steps = match next {
                Next::End(provider) => break provider,
                Next::Links(steps) => steps,
            };
            let first = *steps.first().ok_or(Fault::Gone)?;
            if let Some(members) = self.tree.aggregate(&steps, self.wanted.availability) {
                self.steps.extend(steps);
                break Provider::Aggregate { instance: first.at, members };
            }
            self.advance(first)?;
            next = self.follow()?;
        };
        let links = || self.steps.iter().map(|step| step.link);
        Ok(Route {
            provider,
            delivery: self.delivery,
            rights: links().find_map(|link| link.rights).or(self.rights),
            subdirs: links().rev().filter_map(|link| link.subdir.clone()).collect(),
            hops: self.hops(),
            storage: self.storage,
        })
    }

    fn advance(&mut self, next: Step<'a>) -> Result<(), RouteError> {
        let Link { kind, name, from, dictionary, availability: granted, rights, .. } = next.link;
        self.here = next;
        self.steps.push(next);
        if self.steps.len() > MAX_HOPS {
            return Err(Fault::Endless.into());
        }
        let asked = self.wanted.availability;
        let availability = match (from, granted.covers(asked)) {
            (Source::Void, _) if asked == Availability::Required => Err(Fault::RequiredButVoid),
            (Source::Void, _) => Err(Fault::Void),
            (_, Some(false)) => Err(Fault::Availability(*granted, asked)),
            (_, Some(true)) => Ok(*granted),
            (_, None) => Ok(asked),
        };
        let availability = availability.map_err(|fault| self.broken(fault))?;
        self.grant(*rights)?;

        self.wanted = Wanted { kind: *kind, name, availability };
        for name in dictionary.iter().rev() {
            self.lookups.push(self.wanted);
            self.wanted = Wanted { kind: Kind::Dictionary, name, availability };
        }
        Ok(())
    }

    fn follow(&mut self) -> Result<Next<'a>, RouteError> {
        let Step { at, link, .. } = self.here;
        match (&link.from, &self.tree[at].origin) {
            (Source::Parent, Some((parent, child))) => self.offered(*parent, &child.name),
            (Source::Parent, None) => self.above_root().map(Next::End),
            (Source::Child(child), _) => self.exposed(child),
            (Source::This, _) => self.declared(),
            (Source::Framework, _) => self.framework().map(Next::End),
            (Source::Debug, _) => self.debug(),
            (Source::Storage(name), _) => {
                Ok(Next::End(Provider::StorageAdmin { instance: at, storage: name.clone() }))
            }
            // `finish` has dealt with the one, and `advance` with the other.
            (Source::Collection(_) | Source::Void, _) => Err(self.broken(Fault::Void)),
        }
    }

    fn offered(&self, parent: InstanceId, to: &ChildName) -> Result<Next<'a>, RouteError> {
        let offers = self.tree.offers_to(self.here.at);
        let offers = offers.filter(|offer| self.is_wanted(&offer.link, &offer.target_name));
        let steps: Vec<_> = offers.map(|offer| Step::offer(parent, offer)).collect();
        if steps.is_empty() && self.tree[self.here.at].has_supplied_dictionary {
            return Ok(self.at_run_time(RuntimeDictionary::Supplied, Some(self.wanted.name)));
        }
        self.any_of(steps, |kind, name| {
            Fault::NotOffered(self.tree[parent].moniker().clone(), kind, name, to.clone())
        })
    }

    fn exposed(&self, child: &ChildName) -> Result<Next<'a>, RouteError> {
        let mut steps = Vec::new();
        if let Some(at) = self.tree.child(self.here.at, child) {
            let exposes = self.tree.manifest_of(at)?.exposed();
            let exposes = exposes.filter(|it| self.is_wanted(&it.link, &it.target_name));
            steps.extend(exposes.map(|it| Step::new(at, Verb::Exposes, &it.link)));
        }
        self.any_of(steps, |kind, name| {
            Fault::NotExposed(self.moniker(), child.clone(), kind, name)
        })
    }

    fn debug(&self) -> Result<Next<'a>, RouteError> {
        let found = self.tree.debug_link(self.here.at, self.wanted.name);
        let steps = found.map(|(realm, link)| Step::new(realm, Verb::Registers, link));
        self.any_of(Vec::from_iter(steps), |kind, name| {
            Fault::NotRegistered(self.moniker(), kind, name)
        })
    }

    pub fn is_wanted(&self, link: &Link, target_name: &Name) -> bool {
        link.kind == self.wanted.kind && target_name == self.wanted.name
    }

    pub fn any_of(
        &self,
        steps: Vec<Step<'a>>,
        missing: impl FnOnce(Kind, Name) -> Fault,
    ) -> Result<Next<'a>, RouteError> {
        if steps.is_empty() {
            return Err(self.broken(missing(self.wanted.kind, self.wanted.name.clone())));
        }
        Ok(Next::Links(steps))
    }

    /// Leaves the lookups that remain, after `first`, to whoever holds the dictionary.
    pub fn at_run_time(&self, dictionary: RuntimeDictionary, first: Option<&Name>) -> Next<'a> {
        let rest = self.lookups.iter().rev().map(|wanted| wanted.name);
        let keys = first.into_iter().chain(rest).cloned().collect();
        Next::End(Provider::Runtime { instance: self.here.at, dictionary, keys })
    }

    pub fn grant(&mut self, granted: Option<Rights>) -> Result<(), RouteError> {
        if let (Some(granted), Some(asked)) = (granted, self.rights)
            && !granted.contains(asked)
        {
            return Err(self.broken(Fault::Rights(granted, asked)));
        }
        self.rights = granted.or(self.rights);
        Ok(())
    }

    pub fn moniker(&self) -> Moniker {
        self.tree[self.here.at].moniker().clone()
    }

    pub fn broken(&self, fault: Fault) -> RouteError {
        BrokenRoute::new(fault, self.hops()).into()
    }

    fn hops(&self) -> Vec<Hop> {
        let hop = |step: &Step| Hop {
            moniker: self.tree[step.at].moniker().clone(),
            verb: step.verb,
            link: step.link.clone(),
        };
        self.steps.iter().map(hop).collect()
    }
}
