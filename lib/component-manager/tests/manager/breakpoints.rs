//! A test that holds the manager at each step, and stands in for providers.

use cerise_component::Outgoing;
use cerise_fidl::{ClientEnd, ServerEnd};
use cerise_fidl_component::fuchsia_component_decl::StartupMode::Eager;
use cerise_fidl_examples::fuchsia_examples::{EchoMarker, EchoRequest};
use cerise_fidl_realm::fuchsia_test_breakpoints::EventType::*;
use cerise_fidl_realm::fuchsia_test_breakpoints::{
    BreakpointSystemMarker, CapabilityProviderMarker, CapabilityProviderRequest, CapabilitySource,
    EventType, Invocation, InvocationReceiverProxy,
};
use cerise_zx::Status;
use futures::future::join;

use crate::machine::{Files, Machine, boot, program, settle};
use crate::parent::{COLLECTIONS, ECHO, Parent, REALM, plain_system, serve_echo, system};

const BREAKPOINTS: &str =
    "{protocol: 'fuchsia.test.breakpoints.BreakpointSystem', from: 'framework'}";

fn test_system() -> Files {
    let mut files = plain_system();
    let test = format!(
        "{COLLECTIONS}, use: [{REALM}, {BREAKPOINTS}],
         children: [{{name: 'server', url: '#server'}}, {{name: 'client', url: '#client', startup: 'eager'}}],
         offer: [{{{ECHO}, from: '#server', to: '#client'}}]"
    );
    files.push(("test", program(&test)));
    files
}

/// Starts a test in a collection, sets its breakpoints, and lets its children start.
async fn begin(machine: &Machine, steps: &[EventType]) -> (Parent, InvocationReceiverProxy) {
    Parent::of(machine).await.create("c:test", "#test", Eager).await.unwrap();
    let test = Parent::named(machine, "test").await;
    let system = test.program.namespace.connect::<BreakpointSystemMarker>().unwrap();
    let (receiver, server) = cerise_fidl::create_proxy().unwrap();
    system.set_breakpoints(steps, server).await.unwrap();
    settle().await;
    assert!(!machine.has_other_launches());
    system.start_component_tree().await.unwrap();
    (test, receiver)
}

async fn hit(receiver: &InvocationReceiverProxy, step: EventType, moniker: &str) -> Invocation {
    let hit = receiver.next().await.unwrap();
    assert_eq!((hit.event_type, hit.target_moniker.as_deref()), (Some(step), Some(moniker)));
    hit
}

async fn resume(hit: Invocation) {
    hit.handler.unwrap().into_proxy().resume().await.unwrap();
}

/// Answers one request with what `answer` makes of it.
fn provider(
    answer: impl AsyncFnOnce(String) -> String + 'static,
) -> ClientEnd<CapabilityProviderMarker> {
    let (client, server) = cerise_fidl::create_endpoints::<CapabilityProviderMarker>().unwrap();
    cerise_zx::spawn(async move {
        let request = server.into_stream().next().await.unwrap().unwrap();
        let CapabilityProviderRequest::Open { server_end, responder } = request;
        responder.send().unwrap();
        let mut requests = ServerEnd::<EchoMarker>::new(server_end).into_stream();
        let Some(Ok(EchoRequest::EchoString { value, responder })) = requests.next().await else {
            panic!()
        };
        responder.send(&answer(value).await).unwrap();
    });
    client
}

#[test]
fn each_step_waits_for_the_test() {
    boot(&test_system(), async |machine| {
        let steps = [AddDynamicChild, ResolveInstance, BeforeStartInstance];
        let ends = [PreDestroyInstance, StopInstance, PostDestroyInstance];
        let (test, receiver) = begin(machine, &[steps, ends].concat()).await;
        resume(hit(&receiver, ResolveInstance, "client").await).await;
        let _held_throughout = hit(&receiver, BeforeStartInstance, "client").await;

        let life = async {
            test.create("c:x", "#job", Eager).await.unwrap();
            test.destroy("c:x").await.unwrap();
        };
        let watch = async {
            let mut seen = Vec::new();
            for step in steps.into_iter().chain(ends) {
                let hit = hit(&receiver, step, "c:x").await;
                settle().await;
                let exists = machine.exists("parent/c:test/c:x");
                seen.push((machine.has_other_launches(), !machine.killed().is_empty(), exists));
                resume(hit).await;
            }
            seen
        };
        let before = (false, false, true);
        let expected =
            [before, before, before, (true, false, true), (true, true, true), (true, true, false)];
        assert_eq!(join(life, watch).await.1, expected);

        drop(receiver);
        machine.launch_of("client").await;
    });
}

#[test]
fn a_test_injects_a_provider_or_stands_before_the_real_one() {
    boot(&test_system(), async |machine| {
        let (_test, receiver) = begin(machine, &[RouteCapability]).await;
        let client = machine.launch_of("client").await;
        let route = async || {
            let reply = client.namespace.connect::<EchoMarker>().unwrap().echo_string("hello");
            let mut hit = hit(&receiver, RouteCapability, "client").await;
            (reply, hit.event_payload.take().unwrap().routing_payload.unwrap(), hit)
        };

        let (reply, routing, hit) = route().await;
        assert_eq!(routing.capability_id.as_deref(), Some("/svc/fuchsia.examples.Echo"));
        let Some(CapabilitySource::Component(source)) = routing.source else { panic!() };
        assert_eq!(source.source_moniker.as_deref(), Some("server"));
        let routing = routing.routing_protocol.unwrap().into_proxy();
        routing.set_provider(provider(async |_| "mock".into())).await.unwrap();
        resume(hit).await;
        assert_eq!(reply.await.unwrap(), "mock");
        assert!(!machine.has_other_launches());

        let (reply, routing, hit) = route().await;
        let (real, server) = cerise_fidl::create_proxy::<EchoMarker>().unwrap();
        let between = provider(async move |text| real.echo_string(&text).await.unwrap() + "!");
        let routing = routing.routing_protocol.unwrap().into_proxy();
        routing.replace_and_open(between, server.into_channel()).await.unwrap();
        machine.launch_of("server").await.serve(Outgoing::new().protocol(serve_echo));
        resume(hit).await;
        assert_eq!(reply.await.unwrap(), "hello!");

        let (reply, _, hit) = route().await;
        drop(hit);
        assert_eq!(reply.await.unwrap(), "hello");
    });
}

#[test]
fn a_test_that_hangs_can_still_be_destroyed() {
    boot(&test_system(), async |machine| {
        let (test, _never_read) = begin(machine, &[PreDestroyInstance, StopInstance]).await;
        machine.launch_of("client").await.idle();
        test.program.idle();
        assert!(machine.component("parent/c:test").await.destroy().await);
    });
}

#[test]
fn a_static_component_gets_no_breakpoints() {
    let sections =
        format!("use: [{BREAKPOINTS}], children: [{{name: 'x', url: '#job', startup: 'eager'}}]");
    boot(&system(&sections), async |machine| {
        let parent = machine.launch_of("parent").await;
        let refused = parent.namespace.connect::<BreakpointSystemMarker>().unwrap();
        assert_eq!(refused.on_closed().await, Status::ACCESS_DENIED);
        machine.launch_of("x").await;
    });
}
