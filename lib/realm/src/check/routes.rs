//! The routes that start in one manifest.

use alloc::vec;
use alloc::vec::Vec;

use crate::{
    Availability, BrokenRoute, InstanceId, Member, Provider, Route, RouteError, Target, Tree, Verb,
};

/// A route that would fail on the device.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    pub severity: Severity,
    pub route: BrokenRoute,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// An optional use, or an offer to a collection, which its members may never use.
    Warning,
    /// A required use, a program's runner, or what an environment registers.
    Error,
}

pub(super) fn check(tree: &Tree, id: InstanceId) -> Vec<Finding> {
    let Some(manifest) = tree[id].manifest() else { return Vec::new() };
    let mut findings = Vec::new();
    let mut report = |severity, routes: Vec<BrokenRoute>| {
        findings.extend(routes.into_iter().map(|route| Finding { severity, route }));
    };
    for used in &manifest.uses {
        let broken = faults(tree, tree.route(id, used));
        match used.link.availability {
            Availability::Transitional => {}
            Availability::Optional => report(Severity::Warning, broken),
            _ => report(Severity::Error, broken),
        }
    }
    if let Err(RouteError::Broken(broken)) = tree.route_runner(id)
        && manifest.program.as_ref().is_some_and(|program| program.runner.is_some())
    {
        report(Severity::Error, vec![broken]);
    }
    for link in manifest.environments.iter().flat_map(|environment| environment.links()) {
        report(Severity::Error, faults(tree, tree.route_link(id, Verb::Registers, link)));
    }
    for offer in &manifest.offers {
        if matches!(offer.to, Target::Collection(_))
            && offer.link.availability != Availability::Transitional
        {
            let mut broken = faults(tree, tree.route_link(id, Verb::Offers, &offer.link));
            broken.retain(|route| !route.lacks_stable_id());
            report(Severity::Warning, broken);
        }
    }
    findings
}

/// What is wrong with a route and, if it ends in an aggregate, with the routes of its members.
fn faults(tree: &Tree, route: Result<Route, RouteError>) -> Vec<BrokenRoute> {
    let (mut faults, mut seen) = (Vec::new(), Vec::<Member>::new());
    let mut pending = vec![(Vec::new(), route)];
    while let Some((mut before, route)) = pending.pop() {
        match route {
            Ok(Route { provider: Provider::Aggregate { instance, members }, mut hops, .. }) => {
                // The last hops are the members' own, with which each member's route begins.
                let aggregator = tree[instance].moniker();
                while hops
                    .pop_if(|hop| hop.moniker == *aggregator && hop.verb != Verb::Uses)
                    .is_some()
                {}
                before.append(&mut hops);
                for member in tree.current_members(&members) {
                    if !seen.contains(&member) {
                        pending.push((before.clone(), tree.route_member(&member)));
                        seen.push(member);
                    }
                }
            }
            Err(RouteError::Broken(broken)) if !broken.is_intended() => {
                faults.push(broken.after(before))
            }
            _ => {}
        }
    }
    faults
}
