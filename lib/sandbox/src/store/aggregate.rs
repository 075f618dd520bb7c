//! `CreateServiceAggregate`.

use alloc::rc::Rc;
use alloc::string::ToString;
use alloc::vec::Vec;

use cerise_fidl_realm::fuchsia_component_sandbox::{
    self as fidl, AggregateSource, CapabilityStoreError as Error,
};
use cerise_realm::{InstanceFilter, InstanceNaming, Name};

use super::Answer;
use crate::budget::Cost;
use crate::{Aggregate, Capability, Client, DirConnector, Source};

/// Aggregates can be sources, so the work of one listing could otherwise double with each call.
const MAX_REACH: usize = 256;

pub(super) fn create(client: &Client, sources: Vec<AggregateSource>) -> Answer<fidl::DirConnector> {
    let charge = client.charge(Cost::bytes(sources.iter().map(size).sum()))?;
    let sources = sources.into_iter().enumerate().map(|(index, it)| source(client, index, it));
    let sources: Rc<[Source]> = sources.collect::<Answer<_>>()?;
    let reach = 1 + sources.iter().map(|source| source.directory.reach).sum::<usize>();
    if reach > MAX_REACH {
        return Err(Error::LimitReached);
    }
    let sources = charge.hold(sources);
    let aggregate = Aggregate::new(client.clone(), move || Rc::clone(&sources));
    let mut connector = DirConnector::new(move |path, flags, end| aggregate.open(path, flags, end));
    connector.reach = reach;
    let token = client.new_token(Capability::DirConnector(connector));
    Ok(fidl::DirConnector { token: token.or(Err(Error::LimitReached))? })
}

fn source(client: &Client, index: usize, wire: AggregateSource) -> Answer<Source> {
    let found = client.sandbox.find(&wire.dir_connector.ok_or(Error::InvalidArgs)?.token);
    let name = |text: &str| text.parse::<Name>().or(Err(Error::InvalidArgs));
    let renamed = wire.renamed_instances.iter().flatten();
    let renamed = renamed.map(|it| Ok((name(&it.source_name)?, name(&it.target_name)?)));
    let allowed = wire.source_instance_filter.iter().flatten().map(|it| name(it));
    Ok(Source {
        label: index.to_string(),
        directory: found.and_then(Capability::into_dir_connector).ok_or(Error::BadCapability)?,
        naming: InstanceNaming::Kept(InstanceFilter {
            renamed: renamed.collect::<Answer<_>>()?,
            allowed: allowed.collect::<Answer<_>>()?,
        }),
    })
}

fn size(source: &AggregateSource) -> usize {
    let renamed = source.renamed_instances.iter().flatten();
    let names = renamed.flat_map(|it| [&it.source_name, &it.target_name]);
    let names = names.chain(source.source_instance_filter.iter().flatten());
    size_of::<Source>() + names.map(|name| size_of::<Name>() + name.len()).sum::<usize>()
}
