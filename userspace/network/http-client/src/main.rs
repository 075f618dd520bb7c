//! The HTTP client, through which the other programs reach the network.
#![cfg_attr(cerise_guest, no_std, no_main)]

use cerise_component::Outgoing;
use cerise_fidl_net::cerise_net::SocketsMarker;
use cerise_http_service::HttpService;

cerise_runtime::main!(run);

async fn run(startup: cerise_runtime::Startup) -> anyhow::Result<()> {
    let namespace = startup.namespace;
    let settings = cerise_settings::read(&namespace, "/config/data/http-client.json").await?;
    let service = HttpService::new(move || namespace.connect::<SocketsMarker>(), settings);
    Outgoing::new()
        .protocol(move |requests| service.clone().serve(requests))
        .protocol(cerise_fidl_health::serve_healthy)
        .serve(startup.outgoing)
        .await?;
    Ok(())
}
