//! `fuchsia.component.Realm`: a component's own children.

use alloc::rc::Rc;
use alloc::string::ToString;
use alloc::vec::Vec;

use cerise_fidl::ServerEnd;
use cerise_fidl_component::fuchsia_component_decl::ChildRef;
use cerise_fidl_io::DirectoryMarker;
use cerise_fidl_realm::fuchsia_component::{
    ChildIteratorMarker, ChildIteratorRequest, ChildIteratorRequestStream, Error, MAX_CHILD_COUNT,
    RealmRequest, RealmRequestStream,
};
use cerise_realm::{ChildName, Name};
use cerise_zx::Rights;

use crate::quota::Charge;
use crate::{Component, ResolveError};

/// A batch of the longest names must fit one message.
const BATCH_BYTES: usize = 60 << 10;
/// What a reference takes besides its two names.
const REFERENCE_BYTES: usize = 48;

impl Component {
    pub(super) async fn serve_realm(
        self: Rc<Self>,
        user: Rc<Self>,
        mut requests: RealmRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        while let Some(request) = requests.next().await {
            match request? {
                RealmRequest::CreateChild { collection, decl, args, responder } => {
                    let created = self.create_child(&collection.name, decl, args).await;
                    responder.send(created.map(drop).map_err(|cause| {
                        log::info!("{} cannot create a child: {cause}", self.moniker);
                        cause.code()
                    }))?;
                }
                RealmRequest::DestroyChild { child, responder } => {
                    responder.send(self.destroy_child(&child).await)?;
                }
                RealmRequest::ListChildren { collection, iter, responder } => {
                    responder.send(self.list_children(&user, &collection.name, iter).await)?;
                }
                RealmRequest::OpenExposedDir { child, exposed_dir, responder } => {
                    let opened = async {
                        self.find_child(&child).await?.expose_to(&user, exposed_dir).await
                    };
                    responder.send(opened.await)?;
                }
                RealmRequest::OpenController { child, controller, responder } => {
                    let child = self.find_child(&child).await;
                    responder.send(child.map(|child| child.serve_controller(&user, controller)))?;
                }
            }
        }
        Ok(())
    }

    async fn destroy_child(self: &Rc<Self>, child: &ChildRef) -> Result<(), Error> {
        self.require_resolved().await?;
        self.find_collection(child.collection.as_ref().ok_or(Error::InvalidArguments)?)?;
        let is_destroyed = self.find_child(child).await?.destroy().await;
        is_destroyed.then_some(()).ok_or(Error::InvalidArguments)
    }

    async fn list_children(
        self: &Rc<Self>,
        user: &Self,
        collection: &str,
        iterator: ServerEnd<ChildIteratorMarker>,
    ) -> Result<(), Error> {
        self.require_resolved().await?;
        let collection = self.find_collection(collection)?;
        let info = iterator.channel().info().or(Err(Error::InvalidArguments))?;
        match Rights::from_bits_retain(info.rights) {
            rights if !rights.contains(Rights::WAIT) => return Err(Error::InvalidArguments),
            rights if !rights.contains(Rights::READ | Rights::WRITE) => {
                return Err(Error::AccessDenied);
            }
            _ => {}
        }
        let members = self.manager.tree().members(self.id, &collection);
        let reference = |member: &Rc<Self>| {
            let name = member.moniker.names().last()?.name().into();
            Some(ChildRef { name, collection: Some(collection.to_string()) })
        };
        let members = self.manager.components(members);
        let mut children: Vec<_> = members.iter().filter_map(reference).collect();
        children.sort_by(|one, other| one.name.cmp(&other.name));
        let charge = user.memory.take(children.iter().map(size).sum());
        user.serve(iterate(
            children,
            charge.ok_or(Error::ResourceUnavailable)?,
            iterator.into_stream(),
        ));
        Ok(())
    }

    async fn require_resolved(self: &Rc<Self>) -> Result<(), Error> {
        self.resolve().await.map(drop).map_err(|cause| self.resolve_failure(&cause))
    }

    pub(super) async fn expose_to(
        self: &Rc<Self>,
        user: &Rc<Self>,
        directory: ServerEnd<DirectoryMarker>,
    ) -> Result<(), Error> {
        let opened = self.open_exposed(user, directory.into_channel()).await;
        opened.map_err(|cause| self.resolve_failure(&cause))
    }

    pub(crate) fn resolve_failure(&self, cause: &ResolveError) -> Error {
        if self.is_gone() {
            return Error::InstanceDied;
        }
        log::warn!("{} cannot be resolved: {cause}", self.moniker);
        Error::InstanceCannotResolve
    }

    fn find_collection(&self, name: &str) -> Result<Name, Error> {
        let name: Name = name.parse().or(Err(Error::InvalidArguments))?;
        let is_declared = self.manifest().is_some_and(|it| it.collection(&name).is_some());
        is_declared.then_some(name).ok_or(Error::CollectionNotFound)
    }

    async fn find_child(self: &Rc<Self>, child: &ChildRef) -> Result<Rc<Self>, Error> {
        self.require_resolved().await?;
        let name = ChildName::new(child.collection.as_deref(), &child.name);
        self.child(&name.or(Err(Error::InvalidArguments))?).ok_or(Error::InstanceNotFound)
    }
}

fn size(child: &ChildRef) -> usize {
    REFERENCE_BYTES + child.name.len() + child.collection.as_ref().map_or(0, |it| it.len())
}

async fn iterate(
    children: Vec<ChildRef>,
    _memory: Charge,
    mut requests: ChildIteratorRequestStream,
) -> Result<(), cerise_fidl::Error> {
    let mut rest = children.as_slice();
    while let Some(request) = requests.next().await {
        let ChildIteratorRequest::Next { responder } = request?;
        let mut bytes = 0;
        let fitting = rest.iter().take(MAX_CHILD_COUNT as usize).take_while(|child| {
            bytes += size(child);
            bytes <= BATCH_BYTES
        });
        let (batch, later) = rest.split_at(fitting.count());
        responder.send(batch)?;
        rest = later;
    }
    Ok(())
}
