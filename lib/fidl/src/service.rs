//! Services: named groups of protocols. How an instance is reached is left to `cerise-component`.

use alloc::rc::Rc;

use cerise_zx::{Channel, Status};

use crate::{Protocol, create_proxy};

/// Implemented by the generated marker of each service.
pub trait Service: 'static {
    /// Its name in `/svc`, such as `fuchsia.examples.EchoService`.
    const SERVICE_NAME: &'static str;
    const MEMBERS: &'static [&'static str];

    type Proxy;

    fn proxy(instance: ServiceInstance) -> Self::Proxy;
}

/// A new connection to one member of a service.
pub trait ServiceRequest: Sized + 'static {
    type Service: Service;

    /// `None` if the service has no such member.
    fn accept(member: &str, channel: Channel) -> Option<Self>;
}

type OpenMember = dyn Fn(&str, Channel) -> Result<(), Status>;

/// The way to the members of one instance of a service.
#[derive(Clone)]
pub struct ServiceInstance(Rc<OpenMember>);

impl ServiceInstance {
    /// `open_member` passes the server's end of a channel to the member that it is given by name.
    pub fn new(open_member: impl Fn(&str, Channel) -> Result<(), Status> + 'static) -> Self {
        Self(Rc::new(open_member))
    }

    pub fn connect<P: Protocol>(&self, member: &str) -> Result<P::Proxy, Status> {
        let (proxy, server) = create_proxy::<P>()?;
        self.0(member, server.into_channel()).map(|()| proxy)
    }
}
