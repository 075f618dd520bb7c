//! Capabilities that make another on request.

use alloc::rc::Rc;
use core::time::Duration;

use cerise_fidl::ClientEnd;
use cerise_zx::{Channel, EventPair, Status};
use futures::FutureExt;
use futures::future::LocalBoxFuture;

use crate::{Capability, Client, Dictionary};

/// A router that never answers must not keep its callers' handles for ever.
const ANSWER_TIME: Duration = Duration::from_secs(120);
/// A dictionary can hold a router whose route leads back into that dictionary.
const MAX_DEPTH: usize = 16;

/// What a router makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    Connector,
    DirConnector,
    Dictionary,
    Data,
}

#[derive(Default)]
pub struct RouteRequest {
    pub(crate) requesting: Option<EventPair>,
    pub(crate) metadata: Option<Dictionary>,
    /// How many of the manager's own routers wait for this answer.
    pub(crate) depth: usize,
}

impl RouteRequest {
    pub(crate) fn new(requesting: Option<EventPair>, metadata: Option<Dictionary>) -> Self {
        Self { requesting, metadata, depth: 0 }
    }
}

/// `None` says that there is no such capability, by design.
pub type Routed = Result<Option<Capability>, Status>;

#[derive(Clone)]
pub struct Router {
    pub(crate) product: Product,
    ask: Rc<dyn Fn(RouteRequest) -> LocalBoxFuture<'static, Routed>>,
}

impl Router {
    pub fn new<F>(product: Product, ask: impl Fn(RouteRequest) -> F + 'static) -> Self
    where
        F: Future<Output = Routed> + 'static,
    {
        Self { product, ask: Rc::new(move |request| ask(request).boxed_local()) }
    }

    /// A program's `DictionaryRouter`, of either library. `connect` is called for each request.
    pub fn of_program(payer: Client, connect: impl Fn(Channel) + 'static) -> Self {
        let new_channel = Rc::new(move || {
            let (client, server) = Channel::create()?;
            connect(server);
            Ok::<_, Status>(client)
        });
        Self::new(Product::Dictionary, move |RouteRequest { requesting, metadata, .. }| {
            let (payer, new_channel) = (payer.clone(), new_channel.clone());
            async move {
                let router = payer.runtime_dictionary_router(ClientEnd::new(new_channel()?))?;
                let request = RouteRequest::new(None, metadata.clone());
                match router.route(request).await {
                    // What an unknown method comes to.
                    Err(Status::NOT_SUPPORTED) => {}
                    routed => return routed,
                }
                let router = payer.store_dictionary_router(ClientEnd::new(new_channel()?))?;
                router.route(RouteRequest::new(requesting, metadata)).await
            }
        })
    }

    /// What it gives is always its [`Product`].
    pub async fn route(&self, request: RouteRequest) -> Routed {
        if request.depth > MAX_DEPTH {
            return Err(Status::OUT_OF_RANGE);
        }
        let routed = cerise_zx::timeout(ANSWER_TIME, (self.ask)(request)).await??;
        match (self.product, &routed) {
            (_, None)
            | (Product::Connector, Some(Capability::Connector(_)))
            | (
                Product::DirConnector,
                Some(Capability::DirConnector(_) | Capability::Directory(_)),
            )
            | (Product::Dictionary, Some(Capability::Dictionary(_)))
            | (Product::Data, Some(Capability::Data(_))) => Ok(routed),
            _ => Err(Status::WRONG_TYPE),
        }
    }
}
