//! `fuchsia.sys2.RouteValidator`. It follows routes as a connection would, and starts nothing.

use alloc::collections::BTreeSet;
use alloc::rc::Rc;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use cerise_fidl_component::fuchsia_component_decl as decl;
use cerise_fidl_realm::fuchsia_component::Error;
use cerise_fidl_sys2::{
    DeclType, RouteError, RouteOutcome, RouteReport, RouteTarget, RouteValidatorError,
    RouteValidatorRequest as Request, RouteValidatorRequestStream, ServiceInstance,
};
use cerise_realm::{
    Availability, Expose, ExposeTarget, Kind, Link, Manifest, Member, Name, Provider, Route, Tree,
    Verb,
};

use super::iterators::STRING_BYTES;
use super::query::shortened;
use super::{REPLY_BYTES, Scope, Served};
use crate::sandbox::Reach;
use crate::{Component, RoutingError};

/// What a report takes in a message besides its texts.
const REPORT_BYTES: usize = 96;
/// Of one aggregate, in a report.
const MAX_INSTANCES: usize = 256;

/// A use or an expose.
struct Subject<'a> {
    name: &'a Name,
    link: &'a Link,
    expose: Option<&'a Expose>,
}

impl Scope {
    pub(crate) async fn serve_routes(self, mut requests: RouteValidatorRequestStream) -> Served {
        while let Some(request) = requests.next().await {
            match request? {
                Request::Validate { moniker, responder } => {
                    responder.send(self.validate(&moniker).await.as_deref().map_err(|error| *error))
                }
                Request::Route { moniker, targets, responder } => {
                    let reports = self.route(&moniker, &targets).await;
                    responder.send(reports.as_deref().map_err(|error| *error))
                }
            }?;
        }
        Ok(())
    }

    async fn validate(&self, moniker: &str) -> Result<Vec<RouteReport>, Error> {
        let component = self.reach(moniker).await?;
        let manifest = resolved(&component).await.ok_or(Error::InstanceCannotResolve)?;
        self.reports(&component, subjects(&manifest)).await.ok_or(Error::ResourceUnavailable)
    }

    async fn route(
        &self,
        moniker: &str,
        targets: &[RouteTarget],
    ) -> Result<Vec<RouteReport>, RouteValidatorError> {
        let component = self.reach(moniker).await?;
        if !targets.iter().all(is_well_formed) {
            return Err(RouteValidatorError::InvalidArguments);
        }
        let manifest = resolved(&component).await;
        let manifest = manifest.ok_or(RouteValidatorError::InstanceNotResolved)?;
        let mut subjects = subjects(&manifest);
        for target in targets {
            let mut matches = subjects.iter().filter(|subject| subject.matches(target)).peekable();
            matches.peek().ok_or(RouteValidatorError::ResourceNotFound)?;
            matches.find(|it| it.can_be_target()).ok_or(RouteValidatorError::InvalidArguments)?;
        }
        if !targets.is_empty() {
            subjects.retain(|it| it.can_be_target() && targets.iter().any(|one| it.matches(one)));
        }
        self.reports(&component, subjects).await.ok_or(RouteValidatorError::Internal)
    }

    /// `None` if they do not fit a message, even with their errors cut short.
    async fn reports(
        &self,
        at: &Component,
        subjects: Vec<Subject<'_>>,
    ) -> Option<Vec<RouteReport>> {
        let (mut reports, mut room) = (Vec::new(), REPLY_BYTES);
        for subject in subjects {
            let report = self.report(at, &subject).await;
            room = room.checked_sub(size_without_summary(&report))?;
            reports.push(report);
        }
        let summaries = reports.iter_mut().filter_map(|it| it.error.as_mut()?.summary.as_mut());
        let summaries: Vec<&mut String> = summaries.collect();
        let share = room / summaries.len().max(1);
        summaries.into_iter().for_each(|summary| *summary = shortened(summary, share));
        Some(reports)
    }

    async fn report(&self, at: &Component, subject: &Subject<'_>) -> RouteReport {
        let mut report = RouteReport {
            capability: Some(subject.name.to_string()),
            decl_type: Some(subject.decl_type()),
            availability: Some(match subject.link.availability {
                Availability::Required => decl::Availability::Required,
                Availability::Optional => decl::Availability::Optional,
                Availability::Transitional => decl::Availability::Transitional,
                Availability::SameAsTarget => decl::Availability::SameAsTarget,
            }),
            ..RouteReport::default()
        };
        let walk = |tree: &Tree| match subject.expose.map(|expose| expose.to) {
            None => tree.route_link(at.id, Verb::Uses, subject.link),
            Some(ExposeTarget::Parent) => tree.route_exposed(at.id, subject.name),
            Some(ExposeTarget::Framework) => tree.route_link(at.id, Verb::Exposes, subject.link),
        };
        report.outcome = Some(match at.manager.route(&walk).await {
            Ok(route) => {
                report.source_moniker = self.source_of(&route);
                if let Provider::Aggregate { members, .. } = &route.provider {
                    report.service_instances = Some(self.service_instances(members).await);
                }
                RouteOutcome::Success
            }
            Err(RoutingError::Broken(broken)) if broken.is_intended() => RouteOutcome::Void,
            Err(error) => {
                report.error = Some(RouteError { summary: Some(error.to_string()) });
                RouteOutcome::Failed
            }
        });
        report
    }

    /// A storage comes from its declarer, whoever keeps its files.
    fn source_of(&self, route: &Route) -> Option<String> {
        let source = match (&route.storage, &route.provider) {
            (Some(storage), _) => storage.declarer,
            (None, Provider::Framework { .. } | Provider::StorageAdmin { .. }) => return None,
            (None, provider) => provider.instance()?,
        };
        self.name_of(self.realm.manager.tree()[source].moniker())
    }

    /// Those of the providers that are running.
    async fn service_instances(&self, members: &[Member]) -> Vec<ServiceInstance> {
        let instances = self.user.aggregate(members, Reach::SkipsStopped).instances().await;
        let describe = |instance: cerise_sandbox::Instance| ServiceInstance {
            instance_name: Some(instance.name),
            child_name: Some(instance.source_label),
            child_instance_name: Some(instance.source_name),
        };
        instances.unwrap_or_default().into_iter().take(MAX_INSTANCES).map(describe).collect()
    }
}

impl Subject<'_> {
    fn decl_type(&self) -> DeclType {
        if self.expose.is_some() { DeclType::Expose } else { DeclType::Use }
    }

    fn matches(&self, target: &RouteTarget) -> bool {
        [DeclType::Any, self.decl_type()].contains(&target.decl_type)
            && self.name.as_str().contains(&target.name)
    }

    fn can_be_target(&self) -> bool {
        matches!(self.link.kind, Kind::Protocol | Kind::Directory | Kind::Service | Kind::Storage)
    }
}

async fn resolved(component: &Rc<Component>) -> Option<Rc<Manifest>> {
    component.resolve().await.map_err(|cause| component.resolve_failure(&cause)).ok()?;
    component.manifest()
}

fn subjects(manifest: &Manifest) -> Vec<Subject<'_>> {
    let uses = manifest.uses.iter();
    let uses = uses.map(|used| Subject { name: &used.link.name, link: &used.link, expose: None });
    // A service with several sources is exposed once for each, and has one route.
    let mut seen = BTreeSet::new();
    let exposes = manifest.exposes.iter().filter(|it| seen.insert((it.to, &it.target_name)));
    let exposes =
        exposes.map(|it| Subject { name: &it.target_name, link: &it.link, expose: Some(it) });
    uses.chain(exposes).collect()
}

fn is_well_formed(RouteTarget { name, decl_type }: &RouteTarget) -> bool {
    matches!(decl_type, DeclType::Use | DeclType::Expose | DeclType::Any)
        && !name.is_empty()
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_.-".contains(&byte))
}

fn size_without_summary(report: &RouteReport) -> usize {
    let size = |text: &Option<String>| text.as_ref().map_or(0, |text| STRING_BYTES + text.len());
    let instances = report.service_instances.iter().flatten().map(|it| {
        STRING_BYTES
            + size(&it.instance_name)
            + size(&it.child_name)
            + size(&it.child_instance_name)
    });
    let error = report.error.as_ref().map_or(0, |_| 2 * STRING_BYTES);
    let own = size(&report.capability) + size(&report.source_moniker);
    REPORT_BYTES + own + error + instances.sum::<usize>()
}
