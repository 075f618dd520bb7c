//! A service that has several sources, or passes on only some instances of one.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use sha2::{Digest, Sha256};

use super::Fault;
use super::walk::{Step, Walk};
use crate::{
    Availability, InstanceFilter, InstanceId, Link, Route, RouteError, Source, Tree, Verb,
};

const GENERATED_NAME_BYTES: usize = 16;

/// One source of an aggregate. It is routed on its own, so that a broken one spoils no other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    at: InstanceId,
    verb: Verb,
    link: Link,
    instances: InstanceFilter,
    /// By the hops before the aggregate.
    asked: Availability,
}

impl Tree {
    /// The result may be an aggregate again. A child in a collection need not expose the service.
    pub fn route_member(&self, member: &Member) -> Result<Route, RouteError> {
        self.instance(member.at).ok_or(Fault::Gone)?;
        let first = [Step::new(member.at, member.verb, &member.link)];
        Walk::start(self, &first, member.asked).ok_or(Fault::Gone)?
    }

    /// `None` if `steps` are one plain link, which a walk simply follows.
    pub(super) fn aggregate(&self, steps: &[Step], asked: Availability) -> Option<Vec<Member>> {
        if let [Step { link, instances, .. }] = steps
            && instances.is_none_or(InstanceFilter::passes_all)
            && !matches!(link.from, Source::Collection(_))
        {
            return None;
        }
        // A source that the system leaves out is missed only if there is no other.
        let is_void = |step: &Step| step.link.from == Source::Void;
        let keeps_void = steps.iter().all(is_void);
        let mut members = Vec::new();
        for &Step { at, verb, link, instances } in
            steps.iter().filter(|it| keeps_void || !is_void(it))
        {
            let sources = match &link.from {
                Source::Collection(name) => {
                    let names = self.members(at, name).into_iter().filter_map(|id| self[id].name());
                    names.cloned().map(Source::Child).collect()
                }
                from => Vec::from([from.clone()]),
            };
            members.extend(sources.into_iter().map(|from| Member {
                at,
                verb,
                link: Link { from, ..link.clone() },
                instances: instances.cloned().unwrap_or_default(),
                asked,
            }));
        }
        Some(members)
    }
}

impl Member {
    /// As the aggregating component sees it. A collection has become each of its children.
    pub fn source(&self) -> &Source {
        &self.link.from
    }

    /// What the aggregate calls this member's `instance`. A filter keeps or gives names, and may
    /// give none or several; otherwise there is one, generated, that no other member has.
    pub fn names_for(&self, instance: &str) -> Vec<String> {
        let InstanceFilter { renamed, allowed } = &self.instances;
        if self.instances.passes_all() {
            let digest = Sha256::digest(format!("{}\n{instance}", self.link));
            let digits = digest.iter().take(GENERATED_NAME_BYTES).map(|byte| format!("{byte:02x}"));
            return Vec::from([digits.collect()]);
        }
        let given = renamed.iter().filter(|(old, _)| old.as_str() == instance);
        let names =
            given.map(|(_, new)| new.as_str()).chain(renamed.is_empty().then_some(instance));
        let is_allowed =
            |name: &&str| allowed.is_empty() || allowed.iter().any(|it| it.as_str() == *name);
        names.filter(is_allowed).map(String::from).collect()
    }
}
