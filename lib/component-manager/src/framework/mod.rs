//! What a manifest takes from `framework`. Each acts on the realm of that manifest's component.

mod controller;
mod realm;

use alloc::rc::Rc;

use cerise_fidl::{Protocol, RequestStream, ServerEnd, close_with_epitaph};
use cerise_fidl_io::Flags;
use cerise_realm::Framework;
use cerise_zx::{Channel, Status};

use crate::Component;

impl Component {
    /// `user` holds the other end, and pays for the connection. `path` and `flags` matter only to
    /// a directory.
    pub(crate) fn open_framework(
        self: Rc<Self>,
        user: &Rc<Self>,
        capability: Framework,
        path: &str,
        flags: Flags,
        channel: Channel,
    ) -> Result<(), Status> {
        match capability {
            Framework::Realm => user.serve(self.serve_realm(user.clone(), requests(channel))),
            Framework::Binder => user.serve(self.serve_binder(user.clone(), channel)),
            Framework::Breakpoints => {
                user.serve(self.serve_breakpoints(user.clone(), requests(channel)));
            }
            Framework::Package => {
                let resolution = self.resolution().ok_or(Status::NOT_FOUND)?;
                resolution.package.open(&user.services.server(), path, flags, channel)?;
            }

            Framework::LifecycleController
            | Framework::RealmQuery
            | Framework::RealmExplorer
            | Framework::RouteValidator
            | Framework::ConfigOverride => close_with_epitaph(channel, Status::NOT_SUPPORTED),

            Framework::Capabilities | Framework::CapabilityStore => {
                close_with_epitaph(channel, Status::NOT_SUPPORTED);
            }
        }
        Ok(())
    }
}

pub(crate) fn requests<P: Protocol>(channel: Channel) -> RequestStream<P> {
    ServerEnd::new(channel).into_stream()
}
