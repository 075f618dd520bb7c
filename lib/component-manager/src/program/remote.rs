//! Has a program run by a runner that is a component.

use alloc::rc::Rc;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use cerise_fidl::{ClientEnd, ServerEnd};
use cerise_fidl_component::fuchsia_component_decl::{ProgramEntry, ProgramValue as WireValue};
use cerise_fidl_component::fuchsia_mem::{Buffer, Data};
use cerise_fidl_io::{DirectoryMarker, Flags};
use cerise_fidl_realm::fuchsia_component_runner::{
    ComponentControllerEvent, ComponentControllerMarker, ComponentControllerProxy,
    ComponentNamespaceEntry, ComponentRunnerMarker, ComponentStartInfo,
};
use cerise_realm::{ProgramValue, Properties, Route};
use cerise_vfs::path;
use cerise_zx::{ExitCode, Status, Vmo};

use super::{Program, StartInfo};
use crate::{Component, Ending, StartError};

const ARGUMENTS_KEY: &str = "args";

impl Component {
    pub(crate) async fn run_with(
        self: &Rc<Self>,
        runner: &Route,
        info: StartInfo<'_>,
    ) -> Result<Program, StartError> {
        let (proxy, server) = cerise_fidl::create_proxy::<ComponentRunnerMarker>()?;
        let (controller, controller_server) =
            cerise_fidl::create_proxy::<ComponentControllerMarker>()?;
        let (runtime, runtime_server) = cerise_fidl::create_proxy::<DirectoryMarker>()?;
        info.run.runtime.get_or_init(|| runtime);

        let entry = |(path, channel)| ComponentNamespaceEntry {
            path: Some(path),
            directory: Some(ClientEnd::new(channel)),
        };
        let buffer = |bytes: Vec<u8>| {
            Vmo::from_bytes(&bytes)
                .map(|vmo| Data::Buffer(Buffer { vmo, size: bytes.len() as u64 }))
        };
        let start_info = ComponentStartInfo {
            resolved_url: Some(info.resolution.url.to_string()),
            program: Some(entries(info.program.info.clone(), info.arguments)),
            ns: Some(info.namespace.into_iter().map(entry).collect()),
            outgoing_dir: Some(ServerEnd::new(info.outgoing)),
            runtime_dir: Some(runtime_server),
            numbered_handles: Some(info.handles),
            encoded_config: info.config.map(buffer).transpose()?,
            break_on_start: self.announce_debug_start(info.run),
        };
        proxy.start(start_info, controller_server).map_err(Status::from)?;
        let name = runner.hops.first().map_or("", |hop| hop.link.name.as_str());
        self.deliver(runner, name, path::HERE, Flags::PROTOCOL_SERVICE, server.into_channel())
            .await;
        Ok(Program::Remote(controller))
    }
}

fn entries(mut program: Properties, more_arguments: Vec<String>) -> Vec<ProgramEntry> {
    if !more_arguments.is_empty()
        && let ProgramValue::List(arguments) =
            program.entry(ARGUMENTS_KEY.into()).or_insert(ProgramValue::List(Vec::new()))
    {
        arguments.extend(more_arguments);
    }
    let entry = |(key, value)| match value {
        ProgramValue::Text(text) => ProgramEntry { key, value: WireValue::Text(text) },
        ProgramValue::List(list) => ProgramEntry { key, value: WireValue::List(list) },
    };
    program.into_iter().map(entry).collect()
}

pub(super) async fn ended(controller: &ComponentControllerProxy) -> Ending {
    let mut events = controller.take_event_stream();
    while let Some(Ok(event)) = events.next().await {
        if let ComponentControllerEvent::OnStop { payload } = event {
            let status = payload.termination_status.unwrap_or(Status::INTERNAL);
            return Ending::Reported(status, payload.exit_code.map(ExitCode));
        }
    }
    Ending::Reported(controller.on_closed().await, None)
}
