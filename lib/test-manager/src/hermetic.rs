//! Keeps a test to its own package, that package's subpackages, and those that its manifest names.

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::string::String;

use anyhow::Result;
use cerise_fidl_component::fuchsia_component_resolution::{
    ResolverError, ResolverProxy, ResolverRequest, ResolverRequestStream,
};
use cerise_realm::{Manifest, ProgramValue};
use cerise_url::{ComponentUrl, PackageUrl};

const ALLOWED_FACET: &str = "fuchsia.test.deprecated-allowed-packages";

/// Every test may have this one, which holds the server of `fuchsia.component.test`.
const REALM_BUILDER: &str = "realm-builder";

/// The packages that a hermetic test may name.
pub struct Allowance {
    own: PackageUrl,
    other_names: BTreeSet<String>,
}

impl Allowance {
    pub fn new(own: PackageUrl, manifest: &Manifest) -> Self {
        let mut other_names = BTreeSet::from([REALM_BUILDER.into()]);
        match manifest.facets.get(ALLOWED_FACET) {
            Some(ProgramValue::List(names)) => other_names.extend(names.iter().cloned()),
            Some(ProgramValue::Text(name)) => other_names.extend([name.clone()]),
            None => {}
        }
        Self { own, other_names }
    }

    pub fn admits(&self, url: &str) -> bool {
        // A relative URL leads only further into a package that was admitted.
        let is_relative = !url.split('#').next().unwrap_or_default().contains(':');
        let is_allowed = |ComponentUrl { package, .. }| {
            package.host == self.own.host
                && (package.name == self.own.name
                    || self.other_names.contains(package.name.as_str()))
        };
        is_relative || url.parse().is_ok_and(is_allowed)
    }
}

/// Passes on to the system's resolver only what a test may ask.
pub(crate) struct TestResolver {
    pub system: ResolverProxy,
    /// `None` admits everything.
    pub allowance: Option<Allowance>,
}

impl TestResolver {
    /// `explain` is given the reason for each refusal.
    pub async fn serve(
        &self,
        mut requests: ResolverRequestStream,
        explain: impl AsyncFn(String),
    ) -> Result<()> {
        let admit = async |url: &str| {
            if self.allowance.as_ref().is_none_or(|it| it.admits(url)) {
                return Ok(());
            }
            explain(format!(
                "{url} is outside the test's package: make that a subpackage, or name it in the \
                 facet {ALLOWED_FACET}"
            ))
            .await;
            Err(ResolverError::PackageNotFound)
        };
        while let Some(request) = requests.next().await {
            match request? {
                ResolverRequest::Resolve { component_url: url, responder } => {
                    responder.send(match admit(&url).await {
                        Ok(()) => self.system.resolve(&url).await?,
                        Err(refusal) => Err(refusal),
                    })?;
                }
                ResolverRequest::ResolveWithContext { component_url: url, context, responder } => {
                    responder.send(match admit(&url).await {
                        Ok(()) => self.system.resolve_with_context(&url, &context).await?,
                        Err(refusal) => Err(refusal),
                    })?;
                }
            }
        }
        Ok(())
    }
}
