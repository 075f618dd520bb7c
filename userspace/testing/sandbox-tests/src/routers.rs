//! Routers of both libraries.

use anyhow::Result;
use cerise_component::Namespace;
use cerise_fidl::{create_endpoints, create_proxy};
use cerise_fidl_io::DirectoryMarker;
use cerise_fidl_realm::fuchsia_component_runtime::{
    self as runtime, CapabilitiesDirConnectorOpenRequest as Open, Data, RouteRequest, RouterError,
    RouterResponse,
};
use cerise_fidl_realm::fuchsia_component_sandbox::{self as sandbox, Capability};
use cerise_zx::{EventPair, Signals, Status};

use crate::store::Store;
use crate::support::{Objects, any_output, copy, service, survey};

/// Makes a router that gives the entry `give` of the request's metadata. Without that entry it is
/// unavailable, and without metadata it fails.
macro_rules! runtime_router {
    ($objects:ident.$create:ident, $marker:ident, $request:ident) => {{
        let (client, server) = create_endpoints::<runtime::$marker>()?;
        let (objects, mut requests) = ($objects.clone(), server.into_stream());
        cerise_zx::spawn(async move {
            while let Some(Ok(runtime::$request::Route { request, handle, responder })) =
                requests.next().await
            {
                responder.send(give(&objects, request, handle).await).unwrap();
            }
        });
        let (router, output) = EventPair::create()?;
        $objects.0.$create(output, client).await?.unwrap();
        router
    }};
}

async fn give(
    objects: &Objects,
    request: RouteRequest,
    output: EventPair,
) -> Result<RouterResponse, RouterError> {
    let metadata = request.metadata.ok_or(RouterError::InvalidArgs)?;
    let found = objects.0.dictionary_get(metadata, "give", output).await.unwrap();
    Ok(found.map_or(RouterResponse::Unavailable, |_| RouterResponse::Success))
}

macro_rules! route {
    ($objects:ident.$route:ident, $router:expr, $product:expr) => {{
        let metadata = Some($objects.dictionary(&[("give", &$product)]).await?);
        let (made, output) = EventPair::create()?;
        let routed = $objects.0.$route($router, RouteRequest { metadata }, output).await?;
        assert_eq!(routed, Ok(RouterResponse::Success));
        made
    }};
}

/// Each router calls back over the connection that waits for it.
pub async fn each_kind_gives_its_product(namespace: &Namespace) -> Result<()> {
    let objects = Objects::connect(namespace)?;
    let data = objects.data(&Data::Int64(5)).await?;

    let router = runtime_router!(objects.data_router_create, DataRouterMarker, DataRouterRequest);
    let made = route!(objects.data_router_route, router, data);
    assert_eq!(objects.read(&made).await?, Data::Int64(5));

    let router = runtime_router!(
        objects.connector_router_create,
        ConnectorRouterMarker,
        ConnectorRouterRequest
    );
    let made = route!(objects.connector_router_route, router, objects.echo("routed").await?);
    assert_eq!(objects.open_echo(&made).await?.echo_string("").await?, "routed");

    let router = runtime_router!(
        objects.dictionary_router_create,
        DictionaryRouterMarker,
        DictionaryRouterRequest
    );
    let made =
        route!(objects.dictionary_router_route, router, objects.dictionary(&[("n", &data)]).await?);
    assert_eq!(objects.read(&objects.get(&made, "n").await?).await?, Data::Int64(5));

    let router = runtime_router!(
        objects.dir_connector_router_create,
        DirConnectorRouterMarker,
        DirConnectorRouterRequest
    );
    let product = objects.directory(service("routed", &["a"])).await?;
    let dir_connector = Some(route!(objects.dir_connector_router_route, router, product));
    let (directory, server) = create_proxy::<DirectoryMarker>()?;
    let channel = Some(server.into_channel());
    objects
        .0
        .dir_connector_open(Open { dir_connector, channel, ..Open::default() })
        .await?
        .unwrap();
    assert_eq!(survey(&directory).await?, [("a".into(), "routed a".into())]);
    Ok(())
}

pub async fn refusals_reach_the_caller(namespace: &Namespace) -> Result<()> {
    let objects = Objects::connect(namespace)?;
    let router = runtime_router!(objects.data_router_create, DataRouterMarker, DataRouterRequest);
    let ask = |router, metadata, output| {
        objects.0.data_router_route(copy(router), RouteRequest { metadata }, output)
    };

    let empty = objects.dictionary(&[]).await?;
    let (nothing, output) = EventPair::create()?;
    assert_eq!(ask(&router, Some(copy(&empty)), output).await?, Ok(RouterResponse::Unavailable));
    nothing.on_signals(Signals::PEER_CLOSED).await?;

    assert_eq!(ask(&router, None, any_output()).await?, Err(Status::INVALID_ARGS));
    let wrong_product = objects.dictionary(&[("give", &empty)]).await?;
    assert_eq!(ask(&router, Some(wrong_product), any_output()).await?, Err(Status::WRONG_TYPE));
    assert_eq!(ask(&empty, None, any_output()).await?, Err(Status::WRONG_TYPE));
    assert_eq!(ask(&nothing, None, any_output()).await?, Err(Status::BAD_HANDLE));
    let other_kind =
        objects.0.connector_router_route(copy(&router), RouteRequest::default(), any_output());
    assert_eq!(other_kind.await?, Err(Status::WRONG_TYPE));

    let (dead, output) = EventPair::create()?;
    objects.0.data_router_create(output, create_endpoints()?.0).await?.unwrap();
    assert_eq!(ask(&dead, None, any_output()).await?, Err(Status::PEER_CLOSED));
    Ok(())
}

/// Sends a router through `store`. It gives `$product`, is then unavailable, and then fails.
macro_rules! through_store {
    ($store:ident, $kind:ident, $marker:ident, $request:ident, $in:ident::$variant:ident($product:expr) => $out:ident, $routed:ident) => {{
        let (client, server) = create_endpoints::<sandbox::$marker>()?;
        let (mut requests, product) = (server.into_stream(), $product);
        cerise_zx::spawn(async move {
            let (given, none) = ($in::$variant(product), $in::Unavailable(sandbox::Unit {}));
            let mut answers =
                [Ok(given), Ok(none), Err(sandbox::RouterError::NotFound)].into_iter();
            while let Some(Ok(sandbox::$request::Route { responder, .. })) = requests.next().await {
                responder.send(answers.next().unwrap()).unwrap();
            }
        });
        $store.import(1, Capability::$kind(client)).await?;
        let Capability::$out(router) = $store.export(1).await? else { panic!("another kind") };
        let router = router.into_proxy();
        let made = router.route(sandbox::RouteRequest::default()).await?.unwrap();
        let second = router.route(sandbox::RouteRequest::default()).await?;
        assert!(matches!(second, Ok(sandbox::$routed::Unavailable(_))));
        let third = router.route(sandbox::RouteRequest::default()).await?;
        assert_eq!(third.err(), Some(sandbox::RouterError::NotFound));
        made
    }};
}

pub async fn a_store_imports_and_exports_every_kind(namespace: &Namespace) -> Result<()> {
    use sandbox::{
        ConnectorRouted, DataRouted, DictionaryRouted, DirConnectorRouted, DirEntryRouted,
    };
    let (objects, store) = (Objects::connect(namespace)?, Store::connect(namespace)?);

    let made = through_store!(store, DataRouter, DataRouterMarker, DataRouterRequest,
        DataRouted::Data(sandbox::Data::Int64(5)) => DataRouter, DataRouted);
    assert!(matches!(made, DataRouted::Data(sandbox::Data::Int64(5))));

    let token = objects.echo("routed").await?;
    let made = through_store!(store, ConnectorRouter, ConnectorRouterMarker, ConnectorRouterRequest,
        ConnectorRouted::Connector(sandbox::Connector { token }) => ConnectorRouter, ConnectorRouted);
    let ConnectorRouted::Connector(connector) = made else { panic!("unavailable") };
    assert_eq!(objects.open_echo(&connector.token).await?.echo_string("").await?, "routed");

    let token = objects.dictionary(&[("echo", &connector.token)]).await?;
    let made = through_store!(store, DictionaryRouter, DictionaryRouterMarker, DictionaryRouterRequest,
        DictionaryRouted::Dictionary(sandbox::DictionaryRef { token }) => DictionaryRouter, DictionaryRouted);
    let DictionaryRouted::Dictionary(dictionary) = made else { panic!("unavailable") };
    objects.get(&dictionary.token, "echo").await?;

    let token = objects.directory(service("routed", &["a"])).await?;
    let made = through_store!(store, DirConnectorRouter, DirConnectorRouterMarker, DirConnectorRouterRequest,
        DirConnectorRouted::DirConnector(sandbox::DirConnector { token }) => DirConnectorRouter, DirConnectorRouted);
    let DirConnectorRouted::DirConnector(sandbox::DirConnector { token }) = made else {
        panic!("unavailable")
    };
    let made = through_store!(store, DirEntryRouter, DirEntryRouterMarker, DirEntryRouterRequest,
        DirEntryRouted::DirEntry(sandbox::DirEntry { token }) => DirConnectorRouter, DirConnectorRouted);
    let DirConnectorRouted::DirConnector(connector) = made else { panic!("unavailable") };
    store.import(1, Capability::DirConnector(connector)).await?;
    assert_eq!(survey(&store.open_directory(1).await?).await?, [("a".into(), "routed a".into())]);
    Ok(())
}
