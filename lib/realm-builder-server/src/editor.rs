//! `fuchsia.component.test.Realm`, for one component of a draft.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::string::String;

use cerise_fidl::ServerEnd;
use cerise_fidl_component::fuchsia_component_decl::{self as decl, Component};
use cerise_fidl_realm_builder::{ChildOptions, RealmMarker, RealmRequest as Request};
use cerise_realm::{Child, draft};
use cerise_zx::Signals;

use crate::draft::{Draft, Node, NodeId, Role};
use crate::nested::NestedManager;
use crate::package::Loaded;
use crate::refusal::{Code, Result, refusal, require, told};
use crate::{Served, Server, runner};

/// Stands in until the draft has numbered the child.
pub(crate) const NO_URL_YET: &str = "realm-builder://unnumbered";

pub(crate) struct Editor {
    pub server: Rc<Server>,
    pub draft: Rc<Draft>,
    pub id: NodeId,
}

/// Where a child's manifest comes from.
enum Origin {
    Url(String),
    Declaration(Box<Component>),
    Empty,
}

impl Editor {
    pub fn spawn(self, channel: ServerEnd<RealmMarker>) {
        cerise_zx::spawn(async move {
            let mut requests = channel.into_stream();
            while let Some(Ok(request)) = requests.next().await
                && self.answer(request).await.is_ok()
            {}
        });
    }

    async fn answer(&self, request: Request) -> Served {
        match request {
            Request::AddChild { name, url, options, responder } => {
                responder.send(told(self.add_child(name, url, options).await))
            }
            Request::AddChildFromDecl { name, decl, options, responder } => responder
                .send(told(self.add(name, Origin::Declaration(decl.into()), options, None).await)),
            Request::AddLocalChild { name, options, responder } => {
                responder.send(told(self.add_local(name, options)))
            }
            Request::AddChildRealm { name, options, child_realm, responder } => responder
                .send(told(self.add(name, Origin::Empty, options, Some(child_realm)).await)),
            Request::AddChildRealmFromRelativeUrl {
                name,
                relative_url,
                options,
                child_realm,
                responder,
            } => {
                let origin = Origin::Url(relative_url);
                responder.send(told(self.add(name, origin, options, Some(child_realm)).await))
            }
            Request::AddChildRealmFromDecl { name, decl, options, child_realm, responder } => {
                let origin = Origin::Declaration(decl.into());
                responder.send(told(self.add(name, origin, options, Some(child_realm)).await))
            }
            Request::GetComponentDecl { name, responder } => {
                let found = told(self.child(&name).and_then(|id| self.declaration(id)));
                responder.send(found.as_ref().map_err(|code| *code))
            }
            Request::ReplaceComponentDecl { name, component_decl, responder } => responder
                .send(told(self.child(&name).and_then(|id| self.replace(id, component_decl)))),
            Request::GetRealmDecl { responder } => {
                responder.send(told(self.declaration(self.id)).as_ref().map_err(|code| *code))
            }
            Request::ReplaceRealmDecl { component_decl, responder } => {
                responder.send(told(self.replace(self.id, component_decl)))
            }
            Request::AddRoute { capabilities, from, to, responder } => {
                responder.send(told(self.add_route(capabilities, from, ".", to)))
            }
            Request::AddRouteFromDictionary {
                capabilities,
                from,
                from_dictionary,
                to,
                responder,
            } => responder.send(told(self.add_route(capabilities, from, &from_dictionary, to))),
            Request::ReadOnlyDirectory { name, to, directory_contents, responder } => {
                responder.send(told(self.add_files(&name, to, directory_contents)))
            }
            Request::AddStorage { name, to, storage_admin, responder } => {
                responder.send(told(self.add_storage(&name, to, storage_admin)))
            }
            Request::AddCapability { capability, responder } => {
                let part =
                    Component { capabilities: Some([capability].into()), ..Default::default() };
                responder.send(told(self.merge(part, Code::CapabilityInvalid)))
            }
            Request::AddCollection { collection, responder } => {
                let part =
                    Component { collections: Some([collection].into()), ..Default::default() };
                responder.send(told(self.merge(part, Code::InvalidComponentDecl)))
            }
            Request::AddEnvironment { environment, responder } => {
                let part =
                    Component { environments: Some([environment].into()), ..Default::default() };
                responder.send(told(self.merge(part, Code::InvalidComponentDecl)))
            }
            Request::InitMutableConfigFromPackage { name, responder } => {
                responder.send(told(self.configure(&name, Node::take_packaged_values)))
            }
            Request::InitMutableConfigToEmpty { name, responder } => {
                responder.send(told(self.configure(&name, Node::forget_values)))
            }
            Request::SetConfigValue { name, key, value, responder } => {
                responder.send(told(self.configure(&name, |node| node.set_value(&key, value))))
            }
            Request::UseNestedComponentManager {
                component_manager_relative_url: url,
                responder,
            } => responder.send(told(self.nest(&url).await)),
        }
    }

    fn child(&self, name: &str) -> Result<NodeId> {
        self.draft.require_unbuilt()?;
        self.draft.node(self.id).visible_child(name)
    }

    async fn add_child(&self, name: String, url: String, options: ChildOptions) -> Result {
        if url.starts_with('#') {
            return self.add(name, Origin::Url(url), options, None).await;
        }
        self.draft.edit(|edit| {
            let wrong = format_args!("{url} does not end in .cm");
            require(
                !url.contains('#') || url.ends_with(".cm"),
                Code::InvalidManifestExtension,
                wrong,
            )?;
            edit.add_unseen(self.id, child(name, &url, options)?)
        })
    }

    async fn add(
        &self,
        name: String,
        origin: Origin,
        options: ChildOptions,
        editor: Option<ServerEnd<RealmMarker>>,
    ) -> Result {
        self.draft.require_unbuilt()?;
        let is_usable = editor.as_ref().is_none_or(|editor| {
            let signals =
                editor.channel().wait(Signals::READABLE | Signals::PEER_CLOSED, cerise_zx::now());
            signals.is_err() || signals.is_ok_and(|signals| signals.contains(Signals::READABLE))
        });
        require(is_usable, Code::InvalidChildRealmHandle, "nobody holds the child realm")?;
        let loaded = match origin {
            Origin::Url(url) => self.draft.package.load(&url).await?,
            Origin::Declaration(it) => Loaded::alone(Node::new(draft::manifest_from_decl(*it)?)),
            Origin::Empty => Loaded::alone(Node::default()),
        };
        let child = child(name, NO_URL_YET, options)?;
        let id = self.draft.edit(|edit| loaded.add_as(child, self.id, edit))?;
        if let Some(channel) = editor {
            Self { server: self.server.clone(), draft: self.draft.clone(), id }.spawn(channel);
        }
        Ok(())
    }

    fn add_local(&self, name: String, options: ChildOptions) -> Result {
        self.draft.edit(|edit| {
            runner::add_child(edit, self.id, child(name, NO_URL_YET, options)?, Role::Local)
                .map(drop)
        })
    }

    fn declaration(&self, id: NodeId) -> Result<Component> {
        self.draft.require_unbuilt()?;
        Ok(draft::manifest_to_decl(&self.draft.node(id).manifest))
    }

    fn replace(&self, id: NodeId, declaration: Component) -> Result {
        self.draft.edit(|edit| {
            let (manifest, node) = (draft::manifest_from_decl(declaration)?, edit.node(id)?);
            let may_change = matches!(node.role, Role::Ordinary);
            let fixed = format_args!("the program of /{} cannot change", node.path);
            require(
                may_change || manifest.program == node.manifest.program,
                Code::ImmutableProgram,
                fixed,
            )?;
            for Child { name, .. } in &manifest.children {
                let taken = format_args!("the builder holds the child {name}");
                require(node.held_child(name).is_none(), Code::ChildAlreadyExists, taken)?;
            }
            node.manifest = manifest;
            Ok(())
        })
    }

    /// `malformed` is the answer if `part` is wrong in itself.
    fn merge(&self, part: Component, malformed: Code) -> Result {
        self.draft.edit(|edit| {
            let part = draft::manifest_from_decl(part);
            let part = part.map_err(|cause| refusal(malformed, cause))?;
            let manifest = &mut edit.node(self.id)?.manifest;
            manifest.capabilities.extend(part.capabilities);
            manifest.collections.extend(part.collections);
            manifest.environments.extend(part.environments);
            Ok(())
        })
    }

    fn configure(&self, name: &str, change: impl FnOnce(&mut Node) -> Result) -> Result {
        let id = if name.is_empty() { self.id } else { self.child(name)? };
        self.draft.edit(|edit| change(edit.node(id)?))
    }

    async fn nest(&self, url: &str) -> Result {
        self.draft.require_unbuilt()?;
        let manager = NestedManager::find(&self.draft.package, &self.server.namespace, url).await?;
        self.draft.edit(|edit| edit.node(self.id).map(|node| node.manager = Some(Rc::new(manager))))
    }
}

pub(crate) fn child(name: String, url: &str, options: ChildOptions) -> Result<Child> {
    let ChildOptions { startup, environment, on_terminate, config_overrides } = options;
    Ok(draft::child_from_decl(decl::Child {
        name: Some(name),
        url: Some(url.into()),
        startup: startup.or(Some(decl::StartupMode::Lazy)),
        environment,
        on_terminate,
        config_overrides,
    })?)
}
