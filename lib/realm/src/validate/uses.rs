//! Checks uses, and that a program has exactly one runner.

use alloc::collections::BTreeSet;

use cerise_config::Schema;

use super::links::refuse_sources;
use super::{Declared, Invalid, Place, Rule, each, require};
use crate::{Availability, ConfigUse, Dependency, EventKind, Kind, Link, Manifest, Source, Use};

pub(super) fn check(manifest: &Manifest, declared: &Declared) -> Result<(), Invalid> {
    let mut has_runner = manifest.program.as_ref().is_some_and(|program| program.runner.is_some());
    let mut keys = BTreeSet::new();
    each(&manifest.uses, Place::Use, |used| {
        check_use(used, declared)?;
        if used.link.kind == Kind::Runner {
            require(!core::mem::replace(&mut has_runner, true), || Rule::TwoRunners)?;
        }
        used.config.iter().try_for_each(|field| {
            require(keys.insert(&field.key), || Rule::KeyFilledTwice(field.key.clone()))?;
            check_config(field, used.link.availability, &manifest.config)
        })
    })?;
    require(has_runner || manifest.program.is_none(), || Rule::NoRunner)
        .map_err(|rule| Invalid { place: Place::Program, rule })
}

fn check_use(used: &Use, declared: &Declared) -> Result<(), Rule> {
    let Use { link, path, dependency, filter, config } = used;
    let Link { kind, from, availability, .. } = link;
    refuse_sources(link, &[Source::Void])?;
    match kind {
        Kind::Resolver => Err(Rule::ResolverUsed),
        Kind::Storage => require(*from == Source::Parent, || Rule::StorageDirection),
        Kind::Directory => require(link.rights.is_some(), || Rule::RightsMissing),
        Kind::Runner if link.dictionary.is_empty() => refuse_sources(link, &[Source::This]),
        Kind::EventStream => {
            require(*availability == Availability::Required, || Rule::AlwaysRequired(*kind))?;
            let event = EventKind::from_name(link.name.as_str());
            let needs_filter = event == Some(EventKind::CapabilityRequested);
            require(!needs_filter || !filter.is_empty(), || Rule::FilterMissing)
        }
        _ => Ok(()),
    }?;
    let is_in_namespace = !matches!(kind, Kind::Runner | Kind::Config);
    require(path.is_some() == is_in_namespace, || Rule::UsePath(*kind))?;
    require(config.is_some() == (*kind == Kind::Config), || Rule::UseKey)?;
    require(*kind == Kind::EventStream || filter.is_empty(), || Rule::OnlyForEvents("filter"))?;
    require(*availability != Availability::SameAsTarget, || Rule::UseSameAsTarget)?;
    let is_reference =
        matches!(from, Source::Child(_) | Source::Collection(_) | Source::Storage(_));
    require(*dependency == Dependency::Strong || is_reference, || Rule::WeakUse)?;
    declared.check_link(link)
}

fn check_config(used: &ConfigUse, availability: Availability, schema: &Schema) -> Result<(), Rule> {
    let ConfigUse { key, value_type, default } = used;
    let is_field = schema.fields.get(key).is_some_and(|field| field.value_type == *value_type);
    require(is_field, || Rule::KeyType(key.clone()))?;
    let Some(default) = default else { return Ok(()) };
    require(availability != Availability::Required, || Rule::RequiredWithDefault)?;
    Ok(value_type.check(default)?)
}
