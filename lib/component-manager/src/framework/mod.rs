//! What a manifest takes from `framework`. Each acts on the realm of that manifest's component.

mod controller;
mod realm;

use alloc::rc::Rc;

use cerise_fidl::{Protocol, RequestStream, ServerEnd};
use cerise_fidl_io::Flags;
use cerise_realm::Framework;
use cerise_zx::{Channel, Status};

use crate::Component;
use crate::sys2::Scope;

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
        let scope = || Scope { realm: self.clone(), user: user.clone() };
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
            Framework::LifecycleController => {
                user.serve(scope().serve_lifecycle(requests(channel)))
            }
            Framework::RealmQuery => user.serve(scope().serve_query(requests(channel))),
            Framework::RealmExplorer => user.serve(Scope::serve_explorer(requests(channel))),
            Framework::RouteValidator => user.serve(scope().serve_routes(requests(channel))),
            Framework::ConfigOverride => user.serve(scope().serve_overrides(requests(channel))),
            Framework::Capabilities => {
                user.serve(user.sandbox.clone().serve_capabilities(requests(channel)));
            }
            Framework::CapabilityStore => {
                user.serve(user.sandbox.clone().serve_store(requests(channel)));
            }
        }
        Ok(())
    }
}

pub(crate) fn requests<P: Protocol>(channel: Channel) -> RequestStream<P> {
    ServerEnd::new(channel).into_stream()
}
