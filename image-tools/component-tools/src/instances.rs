//! Finds instances, and their manifests.

use anyhow::{Context, Result, bail, ensure};
use cerise_fidl::ClientEnd;
use cerise_fidl_sys2::{self as wire, ManifestBytesIteratorMarker, ResolvedInfo};
use cerise_realm::{MAX_COMPILED_BYTES, Manifest, Moniker};

use crate::{Tools, internal};

const MAX_INSTANCES: usize = 100_000;

pub(crate) struct Instance {
    pub moniker: Moniker,
    pub url: String,
    pub id: Option<String>,
    pub environment: Option<String>,
    pub resolved: Option<ResolvedInfo>,
}

impl Instance {
    fn new(instance: wire::Instance) -> Result<Self> {
        Ok(Self {
            moniker: instance
                .moniker
                .context("the device lists an instance with no moniker")?
                .parse()?,
            url: instance.url.unwrap_or_default(),
            id: instance.instance_id,
            environment: instance.environment,
            resolved: instance.resolved_info,
        })
    }

    pub fn is_running(&self) -> bool {
        self.resolved.as_ref().is_some_and(|info| info.execution_info.is_some())
    }

    fn mentions(&self, text: &str) -> bool {
        let names = [Some(&self.moniker.to_string()), Some(&self.url), self.id.as_ref()]
            .map(|it| it.cloned());
        names.iter().flatten().any(|name| name.contains(text))
    }
}

impl Tools {
    /// Sorted by moniker.
    pub(crate) async fn instances(&self) -> Result<Vec<Instance>> {
        let iterator = self.query.get_all_instances().await?.map_err(internal)?.into_proxy();
        let mut instances = Vec::new();
        while let batch = iterator.next().await?
            && !batch.is_empty()
        {
            instances.extend(batch.into_iter().map(Instance::new).collect::<Result<Vec<_>>>()?);
            ensure!(
                instances.len() <= MAX_INSTANCES,
                "the device lists over {MAX_INSTANCES} instances"
            );
        }
        instances.sort_by_cached_key(|instance| instance.moniker.to_string());
        Ok(instances)
    }

    /// The one instance that has `query` as its moniker, or else within its moniker, URL or ID.
    pub(crate) async fn find(&self, query: &str) -> Result<Instance> {
        let (mut found, exact) = (self.instances().await?, query.parse::<Moniker>().ok());
        let is_exact = |instance: &Instance| Some(&instance.moniker) == exact.as_ref();
        match found.iter().any(is_exact) {
            true => found.retain(is_exact),
            false => found.retain(|instance| instance.mentions(query)),
        }
        if found.len() > 1 {
            let monikers = crate::lines(found.iter().map(|it| format!("  {}", it.moniker)));
            bail!("several instances match {query:?}; name one of them:\n{}", monikers.trim_end());
        }
        found.pop().with_context(|| no_instance(query))
    }

    pub(crate) async fn manifest(&self, moniker: &Moniker) -> Result<Manifest> {
        let pieces = self.query.get_resolved_declaration(&moniker.to_string()).await?;
        read_manifest(pieces.map_err(internal)?).await
    }
}

pub(crate) async fn read_manifest(
    pieces: ClientEnd<ManifestBytesIteratorMarker>,
) -> Result<Manifest> {
    let (pieces, mut bytes) = (pieces.into_proxy(), Vec::new());
    while let piece = pieces.next().await?
        && !piece.is_empty()
        && bytes.len() <= MAX_COMPILED_BYTES
    {
        bytes.extend(piece);
    }
    Ok(Manifest::from_compiled(&bytes)?)
}

pub(crate) fn no_instance(name: impl std::fmt::Display) -> String {
    format!("the instance \"{name}\" does not exist; see `cerise component list` and `show`")
}
