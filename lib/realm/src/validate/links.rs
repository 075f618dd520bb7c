//! Checks that each use, offer, expose and registration names a source and a target that exist.

use alloc::collections::BTreeSet;

use super::{Declared, Invalid, Place, Rule, each, require};
use crate::{Availability, Dependency, Kind, Link, Manifest, Offer, Source, Use};

pub(super) fn check(manifest: &Manifest, declared: &Declared) -> Result<(), Invalid> {
    each(&manifest.uses, Place::Use, |used| check_use(used, declared))?;
    each(&manifest.storages, Place::Storage, |storage| {
        refuse_source(&storage.backing, Source::Void)?;
        check_link(&storage.backing, declared)
    })?;

    let mut offered = BTreeSet::new();
    each(&manifest.offers, Place::Offer, |offer| {
        check_offer(offer, declared)?;
        require(offered.insert((&offer.to, &offer.target_name)), || match offer.link.kind {
            Kind::Service => Rule::Aggregate(offer.target_name.clone()),
            _ => Rule::OfferedTwice(offer.to.clone(), offer.target_name.clone()),
        })
    })?;

    let mut exposed = BTreeSet::new();
    each(&manifest.exposes, Place::Expose, |expose| {
        refuse_source(&expose.link, Source::Parent)?;
        require(expose.link.kind != Kind::Storage, || Rule::StorageDirection)?;
        check_link(&expose.link, declared)?;
        require(exposed.insert(&expose.target_name), || match expose.link.kind {
            Kind::Service => Rule::Aggregate(expose.target_name.clone()),
            _ => Rule::ExposedTwice(expose.target_name.clone()),
        })
    })?;

    each(&manifest.environments, Place::Environment, |environment| {
        let mut schemes = BTreeSet::new();
        environment.resolvers.iter().try_for_each(|resolver| {
            check_link(&resolver.link, declared)?;
            require(schemes.insert(&resolver.scheme), || Rule::SchemeTaken(resolver.scheme.clone()))
        })
    })
}

fn check_use(Use { link, dependency, .. }: &Use, declared: &Declared) -> Result<(), Rule> {
    refuse_source(link, Source::Void)?;
    require(link.kind != Kind::Resolver, || Rule::ResolverUsed)?;
    require(link.kind != Kind::Storage || link.from == Source::Parent, || Rule::StorageDirection)?;
    require(link.kind != Kind::Directory || link.rights.is_some(), || Rule::RightsMissing)?;
    require(link.availability != Availability::SameAsTarget, || Rule::UseSameAsTarget)?;
    let is_from_child = matches!(link.from, Source::Child(_));
    require(*dependency == Dependency::Strong || is_from_child, || Rule::WeakUse)?;
    check_link(link, declared)
}

fn check_offer(offer: &Offer, declared: &Declared) -> Result<(), Rule> {
    let Offer { link, to, dependency, .. } = offer;
    require(declared.children.contains(to), || Rule::NoChild(to.clone()))?;
    match (dependency, &link.from) {
        (Dependency::Weak, _) if link.kind == Kind::Resolver => Err(Rule::ResolverWeakened),
        (Dependency::Weak, _) if link.kind == Kind::Storage => Err(Rule::StorageWeakened),
        (_, Source::Child(_)) if link.kind == Kind::Storage => Err(Rule::StorageDirection),
        (Dependency::Strong, Source::Child(from)) if from == to => {
            Err(Rule::OfferedToItself(to.clone()))
        }
        _ => check_link(link, declared),
    }
}

fn check_link(link: &Link, declared: &Declared) -> Result<(), Rule> {
    let Link { kind, name, from, rights, subdir, availability } = link;
    let is_narrowed = rights.is_some() || subdir.is_some();
    require(*kind == Kind::Directory || !is_narrowed, || Rule::OnlyForDirectories(*kind))?;
    if *kind == Kind::Resolver {
        refuse_source(link, Source::Void)?;
        require(*availability == Availability::Required, || Rule::ResolverWeakened)?;
    }
    match from {
        Source::Parent => Ok(()),
        Source::This => require(declared.capabilities.contains(&(*kind, name)), || {
            Rule::NotDeclared(*kind, name.clone())
        }),
        Source::Child(child) => {
            require(declared.children.contains(child), || Rule::NoChild(child.clone()))
        }
        Source::Void => {
            let may_be_absent =
                matches!(availability, Availability::Optional | Availability::Transitional);
            require(may_be_absent, || Rule::VoidRequired)
        }
    }
}

fn refuse_source(link: &Link, source: Source) -> Result<(), Rule> {
    require(link.from != source, || Rule::SourceNotAllowed(source.clone()))
}
