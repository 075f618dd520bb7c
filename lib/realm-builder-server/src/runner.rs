//! The runner `realm_builder`. It passes a mock on to its test, and runs its own helpers itself.

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::string::String;
use core::pin::pin;

use cerise_component::{Namespace, Outgoing};
use cerise_fidl::ServerEnd;
use cerise_fidl_realm::fuchsia_component::Error;
use cerise_fidl_realm::fuchsia_component_runner::{
    ComponentControllerMarker, ComponentRunnerRequest, ComponentRunnerRequestStream,
    ComponentStartInfo,
};
use cerise_fidl_realm_builder::LOCAL_COMPONENT_NAME_KEY;
use cerise_fidl_sys2::StorageAdminMarker;
use cerise_realm::{Child, Program, ProgramValue};
use cerise_vfs::{BytesFile, Directory, MemoryDirectory, Node as File, PseudoDirectory};
use cerise_zx::Status;
use futures::future::select;

use crate::draft::{Edit, Node, NodeId, Role};
use crate::refusal::Result;
use crate::{RUNNER, Served, Server};

const STORAGE_BYTES: u64 = 16 << 20;

/// Adds a child that this runner runs.
pub(crate) fn add_child(
    edit: &mut Edit<'_>,
    parent: NodeId,
    child: Child,
    role: Role,
) -> Result<NodeId> {
    let id = edit.add(parent, child, Node { role, ..Node::default() })?;
    let node = edit.node(id)?;
    let info = [(LOCAL_COMPONENT_NAME_KEY.into(), ProgramValue::Text(node.path.clone()))].into();
    node.manifest.program = Some(Program { runner: Some(RUNNER.parse()?), info });
    Ok(id)
}

impl Server {
    pub(crate) async fn serve_runner(
        self: Rc<Self>,
        mut requests: ComponentRunnerRequestStream,
    ) -> Served {
        while let Some(request) = requests.next().await {
            let ComponentRunnerRequest::Start { start_info, controller, .. } = request?;
            let Some((draft, id, _)) =
                self.locate(start_info.resolved_url.as_deref().unwrap_or_default())
            else {
                controller.close_with_epitaph(Error::InstanceNotFound.into());
                continue;
            };
            let node = draft.node(id);
            match (&node.role, draft.runner.get()) {
                // If the test has gone, that closes `controller`.
                (Role::Local | Role::Ordinary, Some(test)) => {
                    _ = test.start(start_info, controller)
                }
                _ => cerise_zx::spawn(run_helper(node, start_info, controller)),
            }
        }
        Ok(())
    }
}

async fn run_helper(
    node: Rc<Node>,
    start: ComponentStartInfo,
    controller: ServerEnd<ComponentControllerMarker>,
) {
    let mut requests = controller.into_stream();
    let control = requests.control_handle();
    let told_to_end = async {
        requests.next().await;
        Ok(())
    };
    let ended = select(pin!(serve_helper(&node, start)), pin!(told_to_end)).await.factor_first().0;
    control.shutdown_with_epitaph(ended.err().unwrap_or(Status::OK));
}

async fn serve_helper(node: &Node, start: ComponentStartInfo) -> core::result::Result<(), Status> {
    let directory: Rc<dyn Directory> = match &node.role {
        Role::Files(files) => directory_of(files)?,
        Role::Memory => MemoryDirectory::new(STORAGE_BYTES),
        Role::Admin(channel) => {
            let entries = start.ns.into_iter().flatten();
            let entries = entries.filter_map(|it| Some((it.path?, it.directory?.into_channel())));
            let connect =
                |it| Namespace::new(entries).connect_channel(StorageAdminMarker::PROTOCOL_NAME, it);
            return channel.take().map_or(Ok(()), connect);
        }
        Role::Local | Role::Ordinary => return Err(Status::BAD_STATE),
    };
    let path = node.manifest.capabilities.first().and_then(|it| it.provision.path());
    let (path, outgoing) = path.zip(start.outgoing_dir).ok_or(Status::INVALID_ARGS)?;
    Outgoing::new().directory(path.relative(), directory).serve(outgoing.into_channel()).await
}

pub(crate) fn directory_of(
    files: &BTreeMap<String, Rc<[u8]>>,
) -> core::result::Result<Rc<PseudoDirectory>, Status> {
    let directory = PseudoDirectory::new();
    for (path, bytes) in files {
        directory.insert(path, File::file(BytesFile::new(bytes.to_vec())))?;
    }
    Ok(directory)
}
