//! Both protocols, served on the host.
#![cfg(test)]

mod limits;

use std::time::Duration;

use cerise_component::{Namespace, Outgoing};
use cerise_sandbox::{Client, Sandbox};
use cerise_vfs::Flags;
use cerise_zx::Channel;

/// What a component has that uses both protocols.
fn namespace_of(client: &Client) -> Namespace {
    let (first, second) = (client.clone(), client.clone());
    let outgoing = Outgoing::new()
        .protocol(move |requests| first.clone().serve_capabilities(requests))
        .protocol(move |requests| second.clone().serve_store(requests));
    let ((root, root_server), (svc, svc_server)) =
        (Channel::create().unwrap(), Channel::create().unwrap());
    cerise_zx::spawn(async { outgoing.serve(root_server).await.unwrap() });
    let root = cerise_fidl_io::DirectoryProxy::new(root);
    cerise_vfs::client::open(&root, "svc", Flags::READ, svc_server).unwrap();
    Namespace::new([("/svc".into(), svc)])
}

fn run(test: impl Future<Output = anyhow::Result<()>>) {
    cerise_zx::block_on(cerise_zx::timeout(Duration::from_secs(120), test)).unwrap().unwrap();
}

macro_rules! tests {
    ($($module:ident::$case:ident,)*) => {$(
        #[test]
        fn $case() {
            run(async { sandbox_tests::$module::$case(&namespace_of(&Sandbox::default().new_client())).await });
        }
    )*};
}

sandbox_tests::with_protocol_cases!(tests);
