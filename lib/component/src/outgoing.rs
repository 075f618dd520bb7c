//! The directory in which a component publishes what it provides.

use alloc::boxed::Box;
use alloc::format;
use alloc::rc::Rc;
use core::cell::RefCell;
use core::fmt::Display;

use cerise_fidl::{Discoverable, Protocol, RequestStream, ServerEnd, Service, ServiceRequest};
use cerise_fidl_io::Flags;
use cerise_vfs::{Directory, Node, PseudoDirectory, Server};
use cerise_zx::{Channel, Status};

/// What the task of a connection ends with: nothing, or a `Result` whose error is logged.
pub trait Outcome {
    fn error(&self) -> Option<&dyn Display>;
}

impl Outcome for () {
    fn error(&self) -> Option<&dyn Display> {
        None
    }
}

impl<E: Display> Outcome for Result<(), E> {
    fn error(&self) -> Option<&dyn Display> {
        self.as_ref().err().map(|error| error as &dyn Display)
    }
}

/// Builds the outgoing directory. An invalid or repeated name is logged, and fails [`Self::serve`].
#[derive(Default)]
#[must_use = "nothing is published until `serve` is awaited"]
pub struct Outgoing {
    root: Rc<PseudoDirectory>,
    server: Server,
    failure: Option<Status>,
}

impl Outgoing {
    pub fn new() -> Self {
        Self::default()
    }

    /// Publishes a protocol under its usual name. `serve` becomes a task for each connection.
    pub fn protocol<P, F>(self, serve: impl FnMut(RequestStream<P>) -> F + 'static) -> Self
    where
        P: Discoverable,
        F: Future<Output: Outcome> + 'static,
    {
        self.protocol_at(P::PROTOCOL_NAME, serve)
    }

    /// Publishes a protocol as `svc/<name>`.
    pub fn protocol_at<P, F>(
        self,
        name: &str,
        serve: impl FnMut(RequestStream<P>) -> F + 'static,
    ) -> Self
    where
        P: Protocol,
        F: Future<Output: Outcome> + 'static,
    {
        let (server, serve) = (self.server.clone(), RefCell::new(serve));
        let connect = move |channel| {
            let task = serve.borrow_mut()(ServerEnd::new(channel).into_stream());
            spawn(&server, P::DEBUG_NAME, task);
        };
        self.node(&format!("svc/{name}"), Node::service(connect))
    }

    /// Publishes one instance of a service. The usual `instance` is `default`.
    pub fn service<R, F>(mut self, instance: &str, serve: impl FnMut(R) -> F + 'static) -> Self
    where
        R: ServiceRequest,
        F: Future<Output: Outcome> + 'static,
    {
        let (service, serve) = (R::Service::SERVICE_NAME, Rc::new(RefCell::new(serve)));
        for member in R::Service::MEMBERS {
            let (server, serve) = (self.server.clone(), serve.clone());
            let connect = move |channel| {
                if let Some(request) = R::accept(member, channel) {
                    spawn(&server, service, serve.borrow_mut()(request));
                }
            };
            self = self.node(&format!("svc/{service}/{instance}/{member}"), Node::service(connect));
        }
        self
    }

    pub fn directory(self, path: &str, directory: Rc<dyn Directory>) -> Self {
        self.node(path, Node::Directory(directory))
    }

    pub fn node(mut self, path: &str, node: Node) -> Self {
        if let Err(status) = self.root.insert(path, node) {
            log::error!("cannot publish {path:?}: {status}");
            self.failure.get_or_insert(status);
        }
        self
    }

    /// Serves until `channel`, and every connection that came through it, has closed.
    pub async fn serve(self, channel: Channel) -> Result<(), Status> {
        self.failure.map_or(Ok(()), Err)?;
        self.server.serve(self.root, Flags::ALL_RIGHTS, channel);
        self.server.idle().await;
        Ok(())
    }
}

fn spawn(server: &Server, name: &'static str, task: impl Future<Output: Outcome> + 'static) {
    server.spawn(Box::pin(async move {
        if let Some(error) = task.await.error() {
            log::warn!("closed a connection to {name}: {error:#}");
        }
    }));
}
