//! Serves what the manager itself offers to the root.

use alloc::rc::Rc;

use cerise_fidl::ServerEnd;
use cerise_fidl_component::fuchsia_boot::{ArgumentsRequest, ArgumentsRequestStream};
use cerise_fidl_hardware::fuchsia_kernel as kernel;
use cerise_realm::Builtin;
use cerise_vfs::{Flags, Node, PseudoDirectory, Server, VmoFile};
use cerise_zx::{Channel, ResourceKind, Status};

use crate::{Manager, Platform};

/// The resource protocols differ only in name, but each has types of its own.
macro_rules! serve_resource {
    ($manager:ident, $channel:ident, $kind:ident, $marker:ident, $request:ident) => {
        spawn(async move {
            let mut requests = ServerEnd::<kernel::$marker>::new($channel).into_stream();
            while let Some(request) = requests.next().await {
                let kernel::$request::Get { responder } = request?;
                responder.send($manager.platform.resource(ResourceKind::$kind)?)?;
            }
            Ok(())
        })
    };
}

impl<P: Platform> Manager<P> {
    /// `path` and `flags` matter only to a directory, and `path` starts at the top of BOOTFS.
    pub(crate) fn open_builtin(
        self: &Rc<Self>,
        builtin: Builtin,
        path: &str,
        flags: Flags,
        channel: Channel,
    ) -> Result<(), Status> {
        let manager = self.clone();
        match builtin {
            Builtin::BuildInfo | Builtin::ConfigData => {
                Server::default().open(self.boot_folder(path)?, Flags::READ, ".", flags, channel);
            }
            Builtin::BootArguments => {
                spawn(manager.serve_arguments(ServerEnd::new(channel).into_stream()))
            }
            Builtin::Manager => spawn(manager.serve_queries(ServerEnd::new(channel).into_stream())),
            Builtin::Startup => spawn(manager.serve_startup(ServerEnd::new(channel).into_stream())),
            Builtin::DmaResource => {
                serve_resource!(manager, channel, Dma, DmaResourceMarker, DmaResourceRequest)
            }
            Builtin::IoportResource => serve_resource!(
                manager,
                channel,
                Ioport,
                IoportResourceMarker,
                IoportResourceRequest
            ),
            Builtin::IrqResource => {
                serve_resource!(manager, channel, Irq, IrqResourceMarker, IrqResourceRequest)
            }
            Builtin::MmioResource => {
                serve_resource!(manager, channel, Mmio, MmioResourceMarker, MmioResourceRequest)
            }
            Builtin::PowerResource => {
                serve_resource!(manager, channel, Power, PowerResourceMarker, PowerResourceRequest)
            }
            Builtin::VmexResource => {
                serve_resource!(manager, channel, Vmex, VmexResourceMarker, VmexResourceRequest)
            }
            _ => return Err(Status::NOT_FOUND),
        }
        Ok(())
    }

    /// BOOTFS has no empty folders, so one that is absent is served as empty.
    fn boot_folder(&self, folder: &str) -> Result<Rc<PseudoDirectory>, Status> {
        let directory = PseudoDirectory::new();
        for path in self.platform.boot_paths() {
            if let Some(inner) = path.strip_prefix(folder).and_then(|rest| rest.strip_prefix('/')) {
                directory
                    .insert(inner, Node::file(VmoFile::new(self.platform.boot_file(path)?)))?;
            }
        }
        Ok(directory)
    }

    async fn serve_arguments(
        self: Rc<Self>,
        mut requests: ArgumentsRequestStream,
    ) -> Result<(), Status> {
        while let Some(request) = requests.next().await {
            let ArgumentsRequest::GetString { key, responder } = request?;
            responder.send(self.platform.boot_argument(&key))?;
        }
        Ok(())
    }
}

fn spawn(connection: impl Future<Output = Result<(), Status>> + 'static) {
    cerise_zx::spawn(async move {
        if let Err(status) = connection.await {
            log::warn!("closed a connection to a built-in protocol: {status}");
        }
    });
}
