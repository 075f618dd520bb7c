//! Holding the manager at a step, and standing in for a provider.

use alloc::format;

use cerise_fidl::{ClientEnd, ServerEnd, create_endpoints, create_proxy};
use cerise_fidl_examples::fuchsia_examples::{EchoMarker, EchoRequest};
use cerise_fidl_realm::fuchsia_test_breakpoints::{
    BreakpointSystemMarker, CapabilityProviderMarker, CapabilityProviderRequest, EventType as Step,
    Invocation, InvocationReceiverProxy,
};
use cerise_test::{Result, Startup};
use futures::future::join;

use crate::world::{ECHO, SERVER, World};

async fn set(world: &World, steps: &[Step]) -> Result<InvocationReceiverProxy> {
    let (system, (receiver, server)) =
        (world.connect::<BreakpointSystemMarker>()?, create_proxy()?);
    system.set_breakpoints(steps, server).await?;
    system.start_component_tree().await?;
    Ok(receiver)
}

async fn resume(hit: Invocation) {
    hit.handler.unwrap().into_proxy().resume().await.unwrap();
}

/// Answers one request with what `answer` makes of it.
fn provider(
    answer: impl AsyncFnOnce(&str) -> alloc::string::String + 'static,
) -> ClientEnd<CapabilityProviderMarker> {
    let (client, server) = create_endpoints::<CapabilityProviderMarker>().unwrap();
    cerise_zx::spawn(async move {
        let mut opens = server.into_stream();
        let CapabilityProviderRequest::Open { server_end, responder } =
            opens.next().await.unwrap().unwrap();
        responder.send().unwrap();
        let mut requests = ServerEnd::<EchoMarker>::new(server_end).into_stream();
        if let Some(Ok(EchoRequest::EchoString { value, responder })) = requests.next().await {
            responder.send(&answer(&value).await).unwrap();
        }
    });
    client
}

pub async fn each_step_of_a_life_waits_for_the_test(test: &Startup) -> Result<()> {
    use Step::{
        AddDynamicChild, BeforeStartInstance, PostDestroyInstance, PreDestroyInstance,
        ResolveInstance, StopInstance,
    };
    let steps = [
        AddDynamicChild,
        ResolveInstance,
        BeforeStartInstance,
        PreDestroyInstance,
        StopInstance,
        PostDestroyInstance,
    ];
    let world = World::new(test).await?;
    let receiver = set(&world, &steps).await?;
    let life = async {
        world.add("once:a", SERVER).await;
        world.destroy("once:a").await.unwrap();
    };
    let observer = async {
        for step in steps {
            let hit = receiver.next().await.unwrap();
            assert_eq!(
                (hit.event_type, hit.target_moniker.as_deref()),
                (Some(step), Some("once:a"))
            );
            let exists = world.query.get_instance("once:a").await.unwrap().is_ok();
            assert_eq!(exists, step != PostDestroyInstance);
            resume(hit).await;
        }
    };
    join(life, observer).await;
    Ok(())
}

pub async fn a_test_injects_a_provider_or_stands_between(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    let (client, path) = (world.puppet("client").await?, format!("/svc/{ECHO}"));
    let receiver = set(&world, &[Step::RouteCapability]).await?;
    for (interposes, answer) in [(false, "mock hello"), (true, "<[hello]>")] {
        let meddler = async {
            let mut hit = receiver.next().await.unwrap();
            let payload = hit.event_payload.take().unwrap().routing_payload.unwrap();
            assert_eq!(payload.capability_id.as_ref(), Some(&path));
            let (routing, (real, server)) = (
                payload.routing_protocol.unwrap().into_proxy(),
                create_proxy::<EchoMarker>().unwrap(),
            );
            if interposes {
                let relay = async move |text: &str| {
                    format!("<{}>", real.echo_string(&format!("[{text}]")).await.unwrap())
                };
                routing.replace_and_open(provider(relay), server.into_channel()).await.unwrap();
            } else {
                routing.set_provider(provider(async |text| format!("mock {text}"))).await.unwrap();
            }
            resume(hit).await;
        };
        assert_eq!(join(client.call(&path, "hello"), meddler).await.0?, answer);
        assert_eq!(world.is_running("server").await, interposes);
    }
    Ok(())
}
