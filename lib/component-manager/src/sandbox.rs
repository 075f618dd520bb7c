//! Where routes meet the objects of `cerise-sandbox`: dictionaries, and aggregated services.

use alloc::rc::Rc;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use cerise_fidl::close_with_epitaph;
use cerise_fidl_realm::fuchsia_component::Error;
use cerise_fidl_realm::fuchsia_component_runtime::Data;
use cerise_fidl_realm::fuchsia_component_sandbox::DictionaryRef;
use cerise_realm::{Member, Name, Provider, Route, RuntimeDictionary, wire};
use cerise_sandbox::{
    Aggregate, Capability, Dictionary, DirConnector, RouteRequest, Routed, Router, Source,
};
use cerise_vfs::Flags;
use cerise_zx::{Channel, Status};

use crate::entry::Entry;
use crate::{Component, Manager, StartError};

/// What an aggregate does about a source whose program is not running.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reach {
    StartsSources,
    SkipsStopped,
}

impl Manager {
    pub(crate) fn find_dictionary(
        &self,
        reference: Option<&DictionaryRef>,
    ) -> Result<Option<Dictionary>, StartError> {
        reference.map(|it| self.sandbox.dictionary(it).ok_or(StartError::Dictionary)).transpose()
    }
}

impl Component {
    /// What it exposes, for `user` to hold.
    pub(crate) async fn exposed_dictionary(
        self: &Rc<Self>,
        user: &Rc<Self>,
    ) -> Result<DictionaryRef, Error> {
        self.resolve().await.map_err(|cause| self.resolve_failure(&cause))?;
        let manifest = self.manifest().ok_or(Error::InstanceDied)?;
        let entries = manifest.exposed().map(|expose| Entry::exposed(self, user, expose));
        let dictionary = Dictionary::new(&user.sandbox, entries.filter_map(Entry::into_capability));
        let exported =
            dictionary.map_err(Status::from).and_then(|it| user.sandbox.export_dictionary(it));
        exported.or(Err(Error::ResourceUnavailable))
    }

    /// The object at the end of one of its routes. `cause` is the request that this serves, if any.
    pub(crate) async fn capability_at(
        self: &Rc<Self>,
        route: &Route,
        cause: &RouteRequest,
    ) -> Routed {
        let source = route.provider.instance().and_then(|id| self.manager.component(id));
        let source = source.ok_or(Status::NOT_FOUND)?;
        match &route.provider {
            Provider::Config { value, .. } => {
                let bytes = cerise_fidl::persist(&wire::value_to_decl(value))?;
                Ok(Some(Capability::data(&self.sandbox, Data::Bytes(bytes))?))
            }
            Provider::Dictionary { name, .. } => {
                let manifest = source.manifest().ok_or(Status::NOT_FOUND)?;
                let entries =
                    manifest.entries_of(name).map(|it| Entry::offered(&source, self, name, it));
                let entries = entries.filter_map(Entry::into_capability);
                Ok(Some(Capability::Dictionary(Dictionary::new(&self.sandbox, entries)?)))
            }
            Provider::Runtime { dictionary, keys, .. } => {
                let outermost = match dictionary {
                    RuntimeDictionary::Router(path) => self.router_of(source, path.relative()),
                    RuntimeDictionary::Supplied => source.supplied(keys.first())?,
                };
                outermost.find(keys, cause).await
            }
            _ => Err(Status::WRONG_TYPE),
        }
    }

    fn router_of(self: &Rc<Self>, provider: Rc<Self>, path: &str) -> Capability {
        let (user, path) = (self.clone(), Rc::<str>::from(path));
        Capability::Router(Router::of_program(self.sandbox.clone(), move |channel| {
            let (provider, asker, path) = (provider.clone(), user.clone(), path.clone());
            user.services.spawn(async move {
                provider.open_outgoing(&asker, &path, Flags::PROTOCOL_SERVICE, channel).await;
            });
        }))
    }

    /// Of the dictionaries that its parent gave it, the one that has `key`.
    fn supplied(&self, key: Option<&Name>) -> Result<Capability, Status> {
        let for_run = self.run().and_then(|run| run.dictionary.clone());
        let mut given =
            for_run.into_iter().chain(self.state.read(|state| state.dictionary.clone()));
        let found = given.find(|dictionary| key.is_none_or(|key| dictionary.get(key).is_some()));
        found.map(Capability::Dictionary).ok_or(Status::NOT_FOUND)
    }

    /// The service that it sees in `members`, which follows their collections as those change.
    pub(crate) fn aggregate(self: &Rc<Self>, members: &[Member], reach: Reach) -> Aggregate {
        let (user, members) = (self.clone(), Vec::from(members));
        Aggregate::new(self.sandbox.clone(), move || {
            let current = user.manager.tree().current_members(&members);
            current.into_iter().map(|member| user.source(member, reach)).collect()
        })
    }

    fn source(self: &Rc<Self>, member: Member, reach: Reach) -> Source {
        let label = member.source().to_string().trim_start_matches('#').into();
        let (user, naming, member) = (self.clone(), member.naming(), Rc::new(member));
        let directory = DirConnector::new(move |path, flags, channel| {
            let open = user.clone().open_member(member.clone(), reach, path.into(), flags, channel);
            user.services.spawn(open);
        });
        Source { label, directory, naming }
    }

    async fn open_member(
        self: Rc<Self>,
        member: Rc<Member>,
        reach: Reach,
        path: String,
        flags: Flags,
        channel: Channel,
    ) {
        let route = match self.manager.route(&|tree| tree.route_member(&member)).await {
            Ok(route) => route,
            Err(error) => return close_with_epitaph(channel, error.status()),
        };
        let is_stopped = |id| self.manager.component(id).is_none_or(|it| it.run().is_none());
        match &route.provider {
            Provider::Aggregate { members, .. } => {
                self.aggregate(members, reach).open(&path, flags, channel);
            }
            Provider::Component { instance, .. }
                if reach == Reach::SkipsStopped && is_stopped(*instance) =>
            {
                close_with_epitaph(channel, Status::NOT_FOUND);
            }
            _ => self.open_route(&route, &path, flags, channel).await,
        }
    }
}
