//! A manager that is a component.

use std::rc::Rc;

use cerise_component::{Namespace, Outgoing};
use cerise_component_manager::Surroundings;
use cerise_fidl_examples::fuchsia_examples::EchoMarker;
use cerise_fidl_io::DirectoryMarker;
use cerise_fidl_realm::fuchsia_process_lifecycle::LifecycleMarker;
use cerise_vfs::{BytesFile, Flags, Node, PseudoDirectory, client};
use cerise_watch::Watched;
use cerise_zx::Channel;

use crate::machine::{BINARY, compile, run};
use crate::parent::{ECHO, plain_system, serve_echo};
use crate::runners::serve_runner;

#[test]
fn it_offers_its_namespace_and_serves_what_its_root_exposes() {
    let root = format!(
        "children: [{{name: 'client', url: '#client', startup: 'eager'}},
            {{name: 'server', url: '#server'}},
            {{name: 'script', url: '#script', startup: 'eager', environment: '#e'}}],
         environments: [{{name: 'e', extends: 'realm', runners: [{{runner: 'sh', from: 'parent'}}]}}],
         offer: [{{{ECHO}, from: 'parent', to: '#client'}}], expose: [{{{ECHO}, from: '#server'}}]"
    );
    let package = PseudoDirectory::new();
    let own = [
        ("top", compile(&root)),
        ("script", compile("program: {runner: 'sh'}")),
        ("bin/p", BINARY.into()),
    ];
    for (path, bytes) in plain_system().into_iter().chain(own) {
        package.insert(path, Node::file(BytesFile::new(bytes))).unwrap();
    }
    let starts = Rc::new(Watched::default());
    let outside = Outgoing::new()
        .directory("pkg", package)
        .protocol(serve_echo)
        .protocol_at("fuchsia.component.runner.ComponentRunner.sh", serve_runner(starts.clone()));
    let (top, server) = cerise_fidl::create_proxy::<DirectoryMarker>().unwrap();
    cerise_zx::spawn(async { outside.serve(server.into_channel()).await.unwrap() });
    let namespace = Namespace::new(["svc", "pkg"].map(|name| {
        let (client, server) = Channel::create().unwrap();
        client::open(&top, name, Flags::READ_EXECUTE, server).unwrap();
        (format!("/{name}"), client)
    }));
    let (exposed, outgoing) = cerise_fidl::create_proxy::<DirectoryMarker>().unwrap();
    let (lifecycle, server) = cerise_fidl::create_proxy::<LifecycleMarker>().unwrap();
    let (outgoing, server) = (outgoing.into_channel(), Some(server.into_channel()));
    let surroundings = Surroundings::Nested { namespace, outgoing, lifecycle: server };

    run(Rc::default(), surroundings, "fuchsia-boot:///#top", async |machine| {
        let client = machine.launch_of("client").await;
        let outer = client.namespace.connect::<EchoMarker>().unwrap();
        assert_eq!(outer.echo_string("out").await.unwrap(), "out");
        drop(starts.wait_for(Vec::pop).await);

        let inner = client::connect::<EchoMarker>(&exposed, "svc/fuchsia.examples.Echo").unwrap();
        machine.launch_of("server").await.serve(Outgoing::new().protocol(serve_echo));
        assert_eq!(inner.echo_string("in").await.unwrap(), "in");

        lifecycle.stop().unwrap();
        assert_eq!((machine.end().await, machine.killed().len()), (Ok(()), 2));
    });
}
