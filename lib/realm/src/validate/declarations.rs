//! Checks the entries that declare things: children, collections, environments and capabilities.

use alloc::collections::BTreeSet;
use alloc::string::ToString;
use core::fmt::Display;

use super::{Declared, Invalid, Place, Rule, each, require};
use crate::{Child, Kind, Link, Manifest, Name, Provision, Registration, Source};

const TEST_FACET: &str = "fuchsia.test";

pub(super) fn check<'a>(manifest: &'a Manifest, declared: &Declared) -> Result<(), Invalid> {
    // `#name` must mean one thing, so all that it can refer to shares one set of names.
    let mut references = BTreeSet::new();
    let mut claim =
        |name: &'a str| require(references.insert(name), || Rule::NameTaken(name.into()));
    let environments: BTreeSet<&Name> = manifest.environments.iter().map(|e| &e.name).collect();
    let exists = |environment: &Option<Name>| match environment {
        Some(name) if !environments.contains(name) => Err(Rule::NoEnvironment(name.clone())),
        _ => Ok(()),
    };

    each(&manifest.environments, Place::Environment, |environment| {
        claim(environment.name.as_str())?;
        check_registrations(&environment.runners, Kind::Runner, declared)?;
        check_registrations(&environment.resolvers, Kind::Resolver, declared)?;
        check_registrations(&environment.debug, Kind::Protocol, declared)
    })?;
    each(&manifest.children, Place::Child, |child| {
        require(child.name.collection().is_none(), || Rule::StaticMember)?;
        claim(child.name.name())?;
        child.check_url()?;
        exists(&child.environment)
    })?;
    each(&manifest.collections, Place::Collection, |collection| {
        claim(collection.name.as_str())?;
        exists(&collection.environment)
    })?;

    let mut names = BTreeSet::new();
    each(&manifest.capabilities, Place::Capability, |capability| {
        let (name, provision) = (capability.name.as_str(), &capability.provision);
        require(names.insert(name), || Rule::NameTaken(name.into()))?;
        if let Provision::Storage(storage) = provision {
            check_plain_source(&storage.backing, declared)?;
        }
        match provision.kind() {
            Kind::Storage | Kind::Runner | Kind::Resolver | Kind::Dictionary => claim(name),
            _ => Ok(()),
        }
    })?;

    let is_object = !manifest.facets.contains_key(TEST_FACET);
    require(is_object, || Rule::TestFacet).map_err(|rule| Invalid { place: Place::Facets, rule })
}

impl Child {
    pub(crate) fn check_url(&self) -> Result<(), Rule> {
        let is_source = self.url.fragment().is_some_and(|path| path.ends_with(".cml"));
        require(!is_source, || Rule::UrlNamesSource)
    }
}

fn check_registrations<K: Ord + Display>(
    registrations: &[Registration<K>],
    kind: Kind,
    declared: &Declared,
) -> Result<(), Rule> {
    let mut keys = BTreeSet::new();
    registrations.iter().try_for_each(|Registration { link, key }| {
        require(link.kind == kind, || Rule::KindNotAllowed(link.kind))?;
        check_plain_source(link, declared)?;
        require(keys.insert(key), || Rule::RegisteredTwice(kind, key.to_string()))
    })
}

fn check_plain_source(link: &Link, declared: &Declared) -> Result<(), Rule> {
    let is_plain = matches!(link.from, Source::Parent | Source::This | Source::Child(_));
    require(is_plain, || Rule::SourceNotAllowed(link.from.clone()))?;
    declared.check_link(link)
}
