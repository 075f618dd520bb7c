//! `fuchsia.component.runtime.Capabilities`, which names objects by event pairs.

use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;

use cerise_fidl::{ClientEnd, ServerEnd};
use cerise_fidl_realm::fuchsia_component_runtime::{
    self as fidl, CapabilitiesError as Error, CapabilitiesRequest as Request, CapabilityType, Data,
    RouterError, RouterResponse,
};
use cerise_realm::Name;
use cerise_zx::{Channel, EventPair, Status};

use crate::budget::Cost;
use crate::client::BadOutput;
use crate::dictionary::InsertError;
use crate::{
    Capability, Client, Connector, Dictionary, DirConnector, LimitReached, Product, RouteRequest,
    Routed, Router,
};

/// The longest keys, this many times, fit a message.
const KEYS_IN_BATCH: usize = 128;

type Answer<T = ()> = Result<T, Error>;

/// The router protocols differ only in name, but each has types of its own.
macro_rules! wrap_router {
    ($name:ident, $marker:ident, $product:ident) => {
        pub(crate) fn $name(&self, end: ClientEnd<fidl::$marker>) -> Result<Router, LimitReached> {
            let proxy = Rc::new(self.charge(Cost::handles(1))?.hold(end.into_proxy()));
            let owner = self.clone();
            Ok(Router::new(Product::$product, move |request| {
                let proxy = proxy.clone();
                owner.clone().ask(request, move |request, output| proxy.route(request, output))
            }))
        }
    };
}

/// Answers a `Route` call in a task of its own, because the router may well need this connection.
macro_rules! route {
    ($client:ident, $product:ident, $router:ident, $request:ident, $output:ident, $reply:ident) => {
        match $client.charge(Cost::handles(2)) {
            Ok(charge) => {
                let routed = $client.clone().route(Product::$product, $router, $request, $output);
                Ok($client.spawn(charge, async move { $reply.send(routed.await) }))
            }
            Err(limit) => $reply.send(Err(limit.into())),
        }
    };
}

impl Client {
    pub async fn serve_capabilities(
        self,
        mut requests: fidl::CapabilitiesRequestStream,
    ) -> Result<(), cerise_fidl::Error> {
        while let Some(request) = requests.next().await {
            self.answer(request?)?;
        }
        Ok(())
    }

    fn answer(&self, request: Request) -> Result<(), cerise_fidl::Error> {
        match request {
            Request::ConnectorCreate { connector, receiver_client_end, responder } => {
                let made = Connector::of_runtime(self, receiver_client_end);
                responder.send(self.create(connector, made.map(Capability::Connector)))
            }
            Request::DirConnectorCreate { dir_connector, receiver_client_end, responder } => {
                let made = DirConnector::of_runtime(self, receiver_client_end);
                responder.send(self.create(dir_connector, made.map(Capability::DirConnector)))
            }
            Request::DictionaryCreate { dictionary, responder } => {
                let made = Dictionary::new(self, []);
                responder.send(self.create(dictionary, made.map(Capability::Dictionary)))
            }
            Request::DataCreate { data: Data::Unrecognized { .. }, responder, .. } => {
                responder.send(Err(Error::InvalidData))
            }
            Request::DataCreate { data_handle, data, responder } => {
                responder.send(self.create(data_handle, Capability::data(self, data)))
            }
            Request::ConnectorRouterCreate { router, router_client_end, responder } => {
                let made = self.runtime_connector_router(router_client_end);
                responder.send(self.create(router, made.map(Capability::Router)))
            }
            Request::DirConnectorRouterCreate { router, router_client_end, responder } => {
                let made = self.runtime_dir_connector_router(router_client_end);
                responder.send(self.create(router, made.map(Capability::Router)))
            }
            Request::DictionaryRouterCreate { router, router_client_end, responder } => {
                let made = self.runtime_dictionary_router(router_client_end);
                responder.send(self.create(router, made.map(Capability::Router)))
            }
            Request::DataRouterCreate { router, router_client_end, responder } => {
                let made = self.runtime_data_router(router_client_end);
                responder.send(self.create(router, made.map(Capability::Router)))
            }
            Request::CapabilityAssociateHandle { capability_handle, other_handle, responder } => {
                let found = self.referent(&capability_handle);
                responder.send(found.and_then(|found| self.create(other_handle, Ok(found))))
            }
            Request::ConnectorOpen { connector, channel, responder } => {
                let (control, opened) =
                    (responder.control_handle(), self.open_connector(&connector, channel));
                responder.send(opened)?;
                if opened.is_err() {
                    control.shutdown_with_epitaph(Status::BAD_HANDLE);
                }
                Ok(())
            }
            Request::DirConnectorOpen { payload, responder } => {
                responder.send(self.open_dir_connector(payload))
            }
            Request::DictionaryInsert { dictionary, key, value, responder } => {
                responder.send(self.insert(&dictionary, &key, &value))
            }
            Request::DictionaryGet { dictionary, key, value, responder } => {
                let entry = self.entry(&dictionary, &key);
                responder.send(entry.and_then(|(held, key)| self.get(&held, &key, Some(value))))
            }
            Request::DictionaryRemove { payload, responder } => {
                responder.send(self.remove(payload))
            }
            Request::DictionaryIterateKeys { dictionary, key_iterator, responder } => {
                responder.send(self.iterate_keys(&dictionary, key_iterator))
            }
            Request::DataGet { data_handle, responder } => match self.referent(&data_handle) {
                Ok(Capability::Data(data)) => responder.send(Ok(&data)),
                Ok(_) => responder.send(Err(Error::InvalidCapabilityType)),
                Err(error) => responder.send(Err(error)),
            },
            Request::ConnectorRouterRoute { router, request, connector, responder } => {
                route!(self, Connector, router, request, connector, responder)
            }
            Request::DirConnectorRouterRoute { router, request, dir_connector, responder } => {
                route!(self, DirConnector, router, request, dir_connector, responder)
            }
            Request::DictionaryRouterRoute { router, request, dictionary, responder } => {
                route!(self, Dictionary, router, request, dictionary, responder)
            }
            Request::DataRouterRoute { router, request, data_handle, responder } => {
                route!(self, Data, router, request, data_handle, responder)
            }
            Request::Unrecognized { .. } => Ok(()),
        }
    }

    fn create(&self, output: EventPair, made: Result<Capability, LimitReached>) -> Answer {
        self.output(output)?.bind(made?);
        Ok(())
    }

    fn referent(&self, token: &EventPair) -> Answer<Capability> {
        self.sandbox.find(token).ok_or(Error::HandleDoesNotReferenceCapability)
    }

    fn dictionary(&self, token: &EventPair) -> Answer<Dictionary> {
        self.referent(token)?.into_dictionary().ok_or(Error::InvalidCapabilityType)
    }

    fn entry(&self, dictionary: &EventPair, key: &str) -> Answer<(Dictionary, Name)> {
        Ok((self.dictionary(dictionary)?, key.parse().map_err(|_| Error::InvalidName)?))
    }

    fn open_connector(&self, token: &EventPair, channel: Channel) -> Answer {
        let Capability::Connector(connector) = self.referent(token)? else {
            return Err(Error::InvalidCapabilityType);
        };
        connector.open(channel);
        Ok(())
    }

    fn open_dir_connector(&self, request: fidl::CapabilitiesDirConnectorOpenRequest) -> Answer {
        let (token, channel) =
            request.dir_connector.zip(request.channel).ok_or(Error::InvalidArgs)?;
        let connector =
            self.referent(&token)?.into_dir_connector().ok_or(Error::InvalidCapabilityType)?;
        let is_open = connector.try_open(request.subdir.as_deref(), request.rights, channel);
        is_open.then_some(()).ok_or(Error::InvalidArgs)
    }

    fn insert(&self, dictionary: &EventPair, key: &str, value: &EventPair) -> Answer {
        let (dictionary, key) = self.entry(dictionary, key)?;
        dictionary.insert(self, key, self.referent(value)?).map_err(|error| match error {
            InsertError::Cycle => Error::InvalidArgs,
            InsertError::LimitReached => Error::LimitReached,
        })
    }

    fn get(
        &self,
        dictionary: &Dictionary,
        key: &Name,
        output: Option<EventPair>,
    ) -> Answer<CapabilityType> {
        let value = dictionary.get(key).ok_or(Error::NoSuchCapability)?;
        let value_type = type_of(&value).ok_or(Error::InvalidCapabilityType)?;
        output.map_or(Ok(()), |output| self.create(output, Ok(value)))?;
        Ok(value_type)
    }

    fn remove(&self, request: fidl::CapabilitiesDictionaryRemoveRequest) -> Answer<CapabilityType> {
        let (dictionary, key) = request.dictionary.zip(request.key).ok_or(Error::InvalidArgs)?;
        let (dictionary, key) = self.entry(&dictionary, &key)?;
        let value_type = self.get(&dictionary, &key, request.value)?;
        dictionary.remove(&key);
        Ok(value_type)
    }

    fn iterate_keys(
        &self,
        dictionary: &EventPair,
        iterator: ServerEnd<fidl::DictionaryKeyIteratorMarker>,
    ) -> Answer {
        let keys = self.dictionary(dictionary)?.keys(self)?;
        self.spawn(self.charge(Cost::handles(1))?, async move {
            let (mut requests, mut batches) = (iterator.into_stream(), keys.chunks(KEYS_IN_BATCH));
            while let Some(request) = requests.next().await {
                if let fidl::DictionaryKeyIteratorRequest::GetNext { responder } = request? {
                    let batch = batches.next().into_iter().flatten();
                    responder
                        .send(&batch.map(|key| key.as_str().into()).collect::<Vec<String>>())?;
                }
            }
            Ok::<_, cerise_fidl::Error>(())
        });
        Ok(())
    }

    async fn route(
        self,
        product: Product,
        router: EventPair,
        request: fidl::RouteRequest,
        output: EventPair,
    ) -> Result<RouterResponse, Status> {
        let router = match self.sandbox.find(&router).ok_or(Status::BAD_HANDLE)? {
            Capability::Router(router) if router.product == product => router,
            _ => return Err(Status::WRONG_TYPE),
        };
        let metadata = request.metadata.map(|token| self.dictionary(&token)).transpose();
        let metadata = metadata.map_err(|_| Status::INVALID_ARGS)?;
        let Some(made) = router.route(RouteRequest::new(None, metadata)).await? else {
            return Ok(RouterResponse::Unavailable);
        };
        self.output(output)?.bind(made);
        Ok(RouterResponse::Success)
    }

    wrap_router!(runtime_connector_router, ConnectorRouterMarker, Connector);
    wrap_router!(runtime_dir_connector_router, DirConnectorRouterMarker, DirConnector);
    wrap_router!(runtime_dictionary_router, DictionaryRouterMarker, Dictionary);
    wrap_router!(runtime_data_router, DataRouterMarker, Data);

    /// Calls a router that this client serves.
    async fn ask(
        self,
        request: RouteRequest,
        call: impl FnOnce(fidl::RouteRequest, EventPair) -> Call,
    ) -> Routed {
        let metadata = request.metadata.map(|held| self.new_token(Capability::Dictionary(held)));
        let (token, output) = EventPair::create()?;
        match call(fidl::RouteRequest { metadata: metadata.transpose()? }, output).await? {
            Ok(RouterResponse::Success) => {
                self.sandbox.find(&token).map(Some).ok_or(Status::BAD_STATE)
            }
            Ok(RouterResponse::Unavailable) => Ok(None),
            Err(RouterError::NotFound) => Err(Status::NOT_FOUND),
            Err(RouterError::InvalidArgs) => Err(Status::INVALID_ARGS),
            Err(RouterError::NotSupported) => Err(Status::NOT_SUPPORTED),
            Ok(_) | Err(_) => Err(Status::INTERNAL),
        }
    }
}

type Call = cerise_fidl::Reply<Result<RouterResponse, RouterError>>;

/// This protocol has no name for a store's units and handles.
fn type_of(capability: &Capability) -> Option<CapabilityType> {
    Some(match capability {
        Capability::Connector(_) => CapabilityType::Connector,
        Capability::DirConnector(_) | Capability::Directory(_) => CapabilityType::DirConnector,
        Capability::Dictionary(_) => CapabilityType::Dictionary,
        Capability::Data(_) => CapabilityType::Data,
        Capability::Router(router) => match router.product {
            Product::Connector => CapabilityType::ConnectorRouter,
            Product::DirConnector => CapabilityType::DirConnectorRouter,
            Product::Dictionary => CapabilityType::DictionaryRouter,
            Product::Data => CapabilityType::DataRouter,
        },
        Capability::Unit | Capability::Handle(_) => return None,
    })
}

impl From<LimitReached> for Error {
    fn from(_: LimitReached) -> Self {
        Self::LimitReached
    }
}

impl From<BadOutput> for Error {
    fn from(error: BadOutput) -> Self {
        match error {
            BadOutput::Unwaitable => Self::InvalidHandle,
            BadOutput::InUse => Self::HandleAlreadyRegistered,
            BadOutput::LimitReached => Self::LimitReached,
        }
    }
}
