//! Serves what the manager itself offers to the root.

use alloc::rc::Rc;

use cerise_fidl::close_with_epitaph;
use cerise_fidl_component::fuchsia_boot::{ArgumentsRequest, ArgumentsRequestStream};
use cerise_fidl_hardware::fuchsia_kernel as kernel;
use cerise_fidl_logger::cerise_logger::{SystemLogsRequest, SystemLogsRequestStream};
use cerise_realm::Builtin;
use cerise_vfs::{Flags, path};
use cerise_zx::{Channel, ResourceKind, Status};

use crate::connect::join;
use crate::framework::requests;
use crate::package::boot_folder;
use crate::{Component, Machine, Manager, Package};

type Served = Result<(), cerise_fidl::Error>;

impl Component {
    /// Connects this component to a built-in. `path` and `flags` matter only to a directory.
    pub(crate) fn open_builtin(
        self: &Rc<Self>,
        builtin: Builtin,
        path: &str,
        flags: Flags,
        channel: Channel,
    ) -> Result<(), Status> {
        let manager = self.manager.clone();
        match (builtin, &self.manager.machine) {
            (Builtin::Manager, _) => self.serve(self.clone().serve_queries(requests(channel))),
            (Builtin::Startup, _) => self.serve(manager.serve_startup(requests(channel))),
            (Builtin::EventSource, _) => {
                self.serve(self.clone().serve_event_source(requests(channel)))
            }
            (Builtin::Boot, _) => {
                manager.boot_package()?.open(&self.services.server(), path, flags, channel)?;
            }
            (Builtin::SystemController, _) => {
                self.serve(manager.serve_system_controller(requests(channel)));
            }
            (Builtin::CrashIntrospect, _) => self.serve(manager.serve_crashes(requests(channel))),
            (_, Some(machine)) => {
                self.open_machine(machine.clone(), builtin, path, flags, channel)?
            }
            (_, None) => close_with_epitaph(channel, Status::NOT_FOUND),
        }
        Ok(())
    }

    /// What only the topmost manager has.
    fn open_machine(
        &self,
        machine: Rc<dyn Machine>,
        builtin: Builtin,
        path: &str,
        flags: Flags,
        channel: Channel,
    ) -> Result<(), Status> {
        /// The resource protocols differ only in name, but each has types of its own.
        macro_rules! serve_resource {
            ($kind:ident, $marker:ident, $request:ident) => {
                self.serve(async move {
                    let mut requests = requests::<kernel::$marker>(channel);
                    while let Some(request) = requests.next().await {
                        let kernel::$request::Get { responder } = request?;
                        let Ok(resource) = machine.resource(ResourceKind::$kind) else { break };
                        responder.send(resource)?;
                    }
                    Ok(())
                })
            };
        }
        match builtin {
            Builtin::BuildInfo | Builtin::ConfigData => {
                let folder = join([builtin.boot_folder().unwrap_or_default(), path]);
                let files = boot_folder(&*machine, &folder)?;
                self.services.server().open(files, Flags::READ, path::HERE, flags, channel);
            }
            Builtin::BootArguments => self.serve(serve_arguments(machine, requests(channel))),
            Builtin::SystemLogs => {
                // Whoever has started the archivist wants the logs now, however the start goes.
                self.manager.progress.end_hurry();
                self.serve(serve_logs(machine, requests(channel)));
            }
            Builtin::Launcher => self.services.spawn(machine.serve_launcher(channel)),
            Builtin::DmaResource => serve_resource!(Dma, DmaResourceMarker, DmaResourceRequest),
            Builtin::IoportResource => {
                serve_resource!(Ioport, IoportResourceMarker, IoportResourceRequest)
            }
            Builtin::IrqResource => serve_resource!(Irq, IrqResourceMarker, IrqResourceRequest),
            Builtin::MmioResource => serve_resource!(Mmio, MmioResourceMarker, MmioResourceRequest),
            Builtin::PowerResource => {
                serve_resource!(Power, PowerResourceMarker, PowerResourceRequest)
            }
            Builtin::VmexResource => serve_resource!(Vmex, VmexResourceMarker, VmexResourceRequest),
            // The boot resolver and the ELF runner are called directly.
            _ => close_with_epitaph(channel, Status::NOT_SUPPORTED),
        }
        Ok(())
    }
}

impl Manager {
    /// Where `fuchsia-boot` URLs lead: BOOTFS, or a nested manager's own package.
    pub(crate) fn boot_package(&self) -> Result<Package, Status> {
        Ok(match &self.machine {
            Some(machine) => Package::Bootfs(machine.clone()),
            None => Package::Directory(self.namespace.open_directory("/pkg", Flags::READ_EXECUTE)?),
        })
    }
}

async fn serve_arguments(machine: Rc<dyn Machine>, mut requests: ArgumentsRequestStream) -> Served {
    while let Some(request) = requests.next().await {
        let ArgumentsRequest::GetString { key, responder } = request?;
        responder.send(machine.boot_argument(&key))?;
    }
    Ok(())
}

async fn serve_logs(machine: Rc<dyn Machine>, mut requests: SystemLogsRequestStream) -> Served {
    while let Some(request) = requests.next().await {
        let SystemLogsRequest::Get { responder } = request?;
        let Ok((kernel, own)) = machine.logs() else { break };
        responder.send(kernel, own)?;
    }
    Ok(())
}
