//! Outside a store a router is a channel. This calls those that are imported, and serves those that
//! are exported. The protocols differ only in what they give, but each has types of its own.

use alloc::rc::Rc;

use cerise_fidl::ClientEnd;
use cerise_fidl_realm::fuchsia_component_sandbox::{self as fidl, Capability as Wire, RouterError};
use cerise_zx::Status;

use crate::budget::Cost;
use crate::{Capability, Client, LimitReached, Product, RouteRequest, Routed, Router};

macro_rules! import_router {
    ($name:ident, $marker:ident, $routed:ident::$variant:ident, $product:ident) => {
        pub(crate) fn $name(&self, end: ClientEnd<fidl::$marker>) -> Result<Router, LimitReached> {
            let proxy = Rc::new(self.charge(Cost::handles(1))?.hold(end.into_proxy()));
            let owner = self.clone();
            Ok(Router::new(Product::$product, move |request| {
                let (proxy, owner) = (proxy.clone(), owner.clone());
                async move {
                    match proxy.route(owner.export_request(request)?).await?.map_err(status_of)? {
                        fidl::$routed::$variant(made) => owner.import_routed(Wire::$variant(made)),
                        fidl::$routed::Unavailable(_) => Ok(None),
                    }
                }
            }))
        }
    };
}

macro_rules! serve_router {
    ($client:ident, $router:ident, $marker:ident, $request:ident, $routed:ident::$variant:ident) => {{
        let (end, server) = cerise_fidl::create_endpoints::<fidl::$marker>()?;
        let owner = $client.clone();
        $client.spawn($client.charge(Cost::handles(1))?, async move {
            let mut requests = server.into_stream();
            while let Some(request) = requests.next().await {
                let fidl::$request::Route { payload, responder } = request? else { continue };
                responder.send(match owner.route_for_store(&$router, payload).await {
                    Ok(Some(Wire::$variant(made))) => Ok(fidl::$routed::$variant(made)),
                    Ok(Some(_)) => Err(RouterError::Internal),
                    Ok(None) => Ok(fidl::$routed::Unavailable(fidl::Unit {})),
                    Err(status) => Err(error_of(status)),
                })?;
            }
            Ok::<_, cerise_fidl::Error>(())
        });
        end
    }};
}

impl Client {
    import_router!(
        store_connector_router,
        ConnectorRouterMarker,
        ConnectorRouted::Connector,
        Connector
    );
    import_router!(
        store_dictionary_router,
        DictionaryRouterMarker,
        DictionaryRouted::Dictionary,
        Dictionary
    );
    import_router!(store_data_router, DataRouterMarker, DataRouted::Data, Data);
    import_router!(
        store_dir_entry_router,
        DirEntryRouterMarker,
        DirEntryRouted::DirEntry,
        DirConnector
    );
    import_router!(
        store_dir_connector_router,
        DirConnectorRouterMarker,
        DirConnectorRouted::DirConnector,
        DirConnector
    );

    pub(super) fn export_router(&self, router: Router) -> Result<Wire, Status> {
        Ok(match router.product {
            Product::Connector => Wire::ConnectorRouter(serve_router!(
                self,
                router,
                ConnectorRouterMarker,
                ConnectorRouterRequest,
                ConnectorRouted::Connector
            )),
            Product::DirConnector => Wire::DirConnectorRouter(serve_router!(
                self,
                router,
                DirConnectorRouterMarker,
                DirConnectorRouterRequest,
                DirConnectorRouted::DirConnector
            )),
            Product::Dictionary => Wire::DictionaryRouter(serve_router!(
                self,
                router,
                DictionaryRouterMarker,
                DictionaryRouterRequest,
                DictionaryRouted::Dictionary
            )),
            Product::Data => Wire::DataRouter(serve_router!(
                self,
                router,
                DataRouterMarker,
                DataRouterRequest,
                DataRouted::Data
            )),
        })
    }

    fn export_request(&self, request: RouteRequest) -> Result<fidl::RouteRequest, Status> {
        Ok(fidl::RouteRequest {
            requesting: request.requesting.map(|token| fidl::InstanceToken { token }),
            metadata: request.metadata.map(|held| self.export_dictionary(held)).transpose()?,
        })
    }

    fn import_routed(&self, made: Wire) -> Routed {
        self.import(made).map(Some).map_err(|error| match error {
            fidl::CapabilityStoreError::LimitReached => Status::NO_RESOURCES,
            _ => Status::BAD_STATE,
        })
    }

    async fn route_for_store(
        &self,
        router: &Router,
        request: fidl::RouteRequest,
    ) -> Result<Option<Wire>, Status> {
        let find = |reference| self.sandbox.dictionary(&reference).ok_or(Status::INVALID_ARGS);
        let requesting = request.requesting.map(|instance| instance.token);
        let request = RouteRequest::new(requesting, request.metadata.map(find).transpose()?);
        let Some(made) = router.route(request).await? else { return Ok(None) };
        let as_connector = made.clone().into_dir_connector().map(Capability::DirConnector);
        self.export(as_connector.unwrap_or(made)).map(Some)
    }
}

fn status_of(error: RouterError) -> Status {
    match error {
        RouterError::NotFound => Status::NOT_FOUND,
        RouterError::InvalidArgs => Status::INVALID_ARGS,
        RouterError::NotSupported => Status::NOT_SUPPORTED,
        _ => Status::INTERNAL,
    }
}

fn error_of(status: Status) -> RouterError {
    match status {
        Status::NOT_FOUND => RouterError::NotFound,
        Status::INVALID_ARGS => RouterError::InvalidArgs,
        Status::NOT_SUPPORTED => RouterError::NotSupported,
        _ => RouterError::Internal,
    }
}
