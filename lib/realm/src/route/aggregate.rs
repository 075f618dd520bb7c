//! A service that has several sources, or passes on only some instances of one.

use alloc::string::ToString;
use alloc::vec::Vec;

use super::Fault;
use super::walk::{Step, Walk};
use crate::{
    Availability, InstanceFilter, InstanceId, InstanceNaming, Link, Route, RouteError, Source,
    Tree, Verb,
};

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
    /// For one of [`Self::current_members`]. The result may be an aggregate again.
    /// A child in a collection need not expose the service.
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
        let member = |&Step { at, verb, link, instances }: &Step| Member {
            at,
            verb,
            link: link.clone(),
            instances: instances.cloned().unwrap_or_default(),
            asked,
        };
        Some(steps.iter().filter(|it| keeps_void || !is_void(it)).map(member).collect())
    }

    /// Replaces each collection among `members` with the children that it has now.
    pub fn current_members(&self, members: &[Member]) -> Vec<Member> {
        let expand = |member: &Member| {
            let Source::Collection(name) = &member.link.from else {
                return Vec::from([member.clone()]);
            };
            let children = self.members(member.at, name).into_iter();
            let link = |child| Link { from: Source::Child(child), ..member.link.clone() };
            let names = children.filter_map(|id| self[id].name().cloned());
            names.map(|child| Member { link: link(child), ..member.clone() }).collect()
        };
        members.iter().flat_map(expand).collect()
    }
}

impl Member {
    /// As the aggregating component sees it.
    pub fn source(&self) -> &Source {
        &self.link.from
    }

    pub fn naming(&self) -> InstanceNaming {
        match self.instances.passes_all() {
            true => InstanceNaming::Generated(self.link.to_string()),
            false => InstanceNaming::Kept(self.instances.clone()),
        }
    }
}
