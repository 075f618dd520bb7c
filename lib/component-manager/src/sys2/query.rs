//! `fuchsia.sys2.RealmQuery`.

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use cerise_fidl::{ClientEnd, ServerEnd};
use cerise_fidl_component::fuchsia_component_decl::ResolvedConfig;
use cerise_fidl_sys2::{
    ChildLocation, ConnectToStorageAdminError, ExecutionInfo, GetAllInstancesError,
    GetDeclarationError, GetStructuredConfigError, Instance, InstanceIteratorMarker,
    MAX_START_REASON, ManifestBytesIteratorMarker, RealmExplorerRequestStream,
    RealmQueryRequest as Request, RealmQueryRequestStream, ResolvedInfo, StorageAdminMarker,
};
use cerise_realm::{Manifest, Name, Url, wire};
use cerise_vfs::path;

use super::directories::flags_from_deprecated;
use super::{Scope, Served};
use crate::connect::WITH_ALL_RIGHTS;
use crate::{Component, Run};

type Declaration = Result<ClientEnd<ManifestBytesIteratorMarker>, GetDeclarationError>;

impl Scope {
    pub(crate) async fn serve_query(self, mut requests: RealmQueryRequestStream) -> Served {
        while let Some(request) = requests.next().await {
            match request? {
                Request::GetInstance { moniker, responder } => match self.look_up(&moniker) {
                    Ok(component) => responder.send(Ok(&self.describe(&component))),
                    Err(miss) => responder.send(Err(miss.into())),
                },
                Request::GetAllInstances { responder } => responder.send(self.all_instances()),
                Request::GetResolvedDeclaration { moniker, responder } => {
                    responder.send(self.declaration(&moniker))
                }
                Request::GetManifest { moniker, responder } => {
                    responder.send(self.declaration(&moniker))
                }
                Request::ResolveDeclaration { parent, child_location, url, responder } => {
                    responder.send(self.foresee_declaration(&parent, child_location, &url).await)
                }
                Request::GetStructuredConfig { moniker, responder } => {
                    responder.send(self.config(&moniker).await.as_ref().map_err(|error| *error))
                }
                Request::ConstructNamespace { moniker, responder } => {
                    let Ok(namespace) = self.construct_namespace(&moniker) else { break };
                    responder.send(namespace)
                }
                Request::OpenDirectory { moniker, dir_type, object, responder } => {
                    let channel = object.into_channel();
                    responder.send(
                        self.open(&moniker, dir_type, (path::HERE, WITH_ALL_RIGHTS), channel).await,
                    )
                }
                Request::DeprecatedOpen {
                    moniker,
                    dir_type,
                    flags,
                    path,
                    object,
                    responder,
                    ..
                } => {
                    let node = (path.as_str(), flags_from_deprecated(flags));
                    responder.send(self.open(&moniker, dir_type, node, object.into_channel()).await)
                }
                Request::ConnectToStorageAdmin { moniker, storage_name, server_end, responder } => {
                    responder.send(self.connect_storage(&moniker, &storage_name, server_end))
                }
            }?;
        }
        Ok(())
    }

    /// It has no methods, so it only stays open.
    pub(crate) async fn serve_explorer(mut requests: RealmExplorerRequestStream) -> Served {
        requests.next().await.transpose().map(drop)
    }

    fn all_instances(&self) -> Result<ClientEnd<InstanceIteratorMarker>, GetAllInstancesError> {
        if self.realm.is_gone() {
            return Err(GetAllInstancesError::InstanceNotFound);
        }
        let manager = &self.realm.manager;
        let members = manager.components(manager.tree().walk_from(self.realm.id));
        let instances = members.iter().map(|member| self.describe(member)).collect();
        self.iterate_instances(instances).or(Err(GetAllInstancesError::Internal))
    }

    fn describe(&self, component: &Component) -> Instance {
        let tree = component.manager.tree();
        let resolved_info = component.resolution().map(|resolution| ResolvedInfo {
            resolved_url: Some(resolution.url.to_string()),
            execution_info: component.run().as_deref().map(describe_run),
        });
        Instance {
            moniker: self.name_of(&component.moniker),
            url: Some(component.url.to_string()),
            instance_id: tree.stable_id(component.id).map(ToString::to_string),
            resolved_info,
            environment: tree[component.id].environment().map(ToString::to_string),
        }
    }

    fn declaration(&self, moniker: &str) -> Declaration {
        let (_, manifest) =
            self.look_up_resolved(moniker, GetDeclarationError::InstanceNotResolved)?;
        self.hand_out(manifest.to_compiled().or(Err(GetDeclarationError::EncodeFailed))?)
    }

    async fn foresee_declaration(&self, parent: &str, at: ChildLocation, url: &str) -> Declaration {
        let (parent, manifest) =
            self.look_up_resolved(parent, GetDeclarationError::InstanceNotResolved)?;
        let collection = match at {
            ChildLocation::Collection(name) => name.parse::<Name>().ok(),
            ChildLocation::Unrecognized { .. } => None,
        };
        let collection = collection.filter(|name| manifest.collection(name).is_some());
        let collection = collection.ok_or(GetDeclarationError::BadChildLocation)?;
        let url: Url = url.parse().or(Err(GetDeclarationError::BadUrl))?;

        let unresolvable = |cause: &dyn core::fmt::Display| {
            log::warn!("{url} cannot be resolved: {cause}");
            GetDeclarationError::InstanceNotResolved
        };
        let walk = |tree: &cerise_realm::Tree| tree.route_resolver_in(parent.id, &collection, &url);
        let resolver = parent.manager.route(&walk).await.map_err(|cause| unresolvable(&cause))?;
        let compiled = parent.read_manifest(&resolver, &url).await;
        let compiled = compiled.map_err(|cause| unresolvable(&cause))?;
        Manifest::from_compiled(&compiled).map_err(|cause| unresolvable(&cause))?;
        self.hand_out(compiled)
    }

    fn hand_out(&self, compiled: Vec<u8>) -> Declaration {
        self.iterate_bytes(compiled).or(Err(GetDeclarationError::EncodeFailed))
    }

    /// What the program was started with, or else what it would be.
    async fn config(&self, moniker: &str) -> Result<ResolvedConfig, GetStructuredConfigError> {
        let (component, _) =
            self.look_up_resolved(moniker, GetStructuredConfigError::InstanceNotResolved)?;
        let config = match component.run().and_then(|run| run.config().cloned()) {
            Some(config) => Some(config),
            None => component.configure().await.unwrap_or_else(|cause| {
                log::warn!("{} has no configuration: {cause}", component.moniker);
                None
            }),
        };
        config.as_ref().map(wire::config_to_decl).ok_or(GetStructuredConfigError::NoConfig)
    }

    fn connect_storage(
        &self,
        moniker: &str,
        storage: &str,
        server: ServerEnd<StorageAdminMarker>,
    ) -> Result<(), ConnectToStorageAdminError> {
        let (declarer, manifest) =
            self.look_up_resolved(moniker, ConnectToStorageAdminError::InstanceNotResolved)?;
        let name: Name = storage.parse().or(Err(ConnectToStorageAdminError::BadCapability))?;
        manifest.storage(&name).ok_or(ConnectToStorageAdminError::StorageNotFound)?;
        let scope = Self { realm: declarer, user: self.user.clone() };
        self.user.serve(scope.serve_storage(name, server.into_stream()));
        Ok(())
    }
}

fn describe_run(run: &Run) -> ExecutionInfo {
    ExecutionInfo { start_reason: Some(shortened(&run.reason, MAX_START_REASON as usize)) }
}

pub(super) fn shortened(text: &str, max_bytes: usize) -> String {
    text.split_at(text.floor_char_boundary(max_bytes)).0.into()
}
