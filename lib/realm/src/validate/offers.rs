//! Checks offers and exposes.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use super::links::{check_fits_dictionary, refuse_sources};
use super::{Declared, Invalid, Place, Rule, each, require};
use crate::{
    Dependency, Expose, ExposeTarget, InstanceFilter, Kind, Link, Manifest, Name, Offer, Source,
    Target,
};

type Origin<'a> = (&'a Link, Option<&'a InstanceFilter>);

/// What each target has been given so far, by name.
pub(super) struct Delivered<'a, T>(BTreeMap<(&'a T, &'a Name), Vec<Origin<'a>>>);

pub(super) fn check(manifest: &Manifest, declared: &Declared) -> Result<(), Invalid> {
    let mut offered = Delivered::default();
    each(&manifest.offers, Place::Offer, |offer| {
        let Offer { link, to, target_name, instances, .. } = offer;
        check_offer(offer, declared)?;
        require(offered.add(to, target_name, link, Some(instances)), || {
            Rule::OfferedTwice(to.clone(), target_name.clone())
        })
    })?;

    let mut exposed = Delivered::default();
    each(&manifest.exposes, Place::Expose, |Expose { link, to, target_name }| {
        refuse_sources(link, &[Source::Parent, Source::Debug])?;
        require(link.kind != Kind::Storage, || Rule::StorageDirection)?;
        let is_event_to_framework =
            link.kind == Kind::EventStream && *to == ExposeTarget::Framework;
        require(!is_event_to_framework, || Rule::EventsToFramework)?;
        declared.check_link(link)?;
        require(exposed.add(to, target_name, link, None), || {
            Rule::ExposedTwice(target_name.clone())
        })
    })
}

pub(super) fn check_offer(offer: &Offer, declared: &Declared) -> Result<(), Rule> {
    let Offer { link, to, dependency, instances, .. } = offer;
    declared.check_target(to)?;
    refuse_sources(link, &[Source::Debug])?;
    require(link.kind == Kind::Service || instances.passes_all(), || {
        Rule::KindNotAllowed(link.kind)
    })?;
    if let Target::Dictionary(_) = to {
        check_fits_dictionary(link.kind)?;
    }
    match (dependency, &link.from, to) {
        (Dependency::Weak, ..) if !link.kind.may_be_weak() => Err(Rule::AlwaysStrong(link.kind)),
        (_, Source::Child(_) | Source::Framework, _) if link.kind == Kind::Storage => {
            Err(Rule::StorageDirection)
        }
        (Dependency::Strong, Source::Child(from), Target::Child(to)) if from == to => {
            Err(Rule::OfferedToItself(to.clone()))
        }
        _ => declared.check_link(link),
    }
}

impl<T> Default for Delivered<'_, T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<'a, T: Ord> Delivered<'a, T> {
    /// Whether the name is free. Services may share one, if they come from different places.
    pub fn add(
        &mut self,
        target: &'a T,
        name: &'a Name,
        link: &'a Link,
        instances: Option<&'a InstanceFilter>,
    ) -> bool {
        let earlier = self.0.entry((target, name)).or_default();
        let is_free = earlier.iter().all(|(other, other_instances)| {
            let is_repeat = (&other.from, &other.dictionary, &other.name, *other_instances)
                == (&link.from, &link.dictionary, &link.name, instances);
            other.kind == Kind::Service
                && link.kind == Kind::Service
                && (!is_repeat || link.from == Source::Void)
        });
        earlier.push((link, instances));
        is_free
    }
}
