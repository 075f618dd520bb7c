//! Tests `#meta/server.cm` of the package `greeter`, in a realm of its own.
#![cfg_attr(cerise_guest, no_std, no_main)]
#![allow(clippy::expect_used, clippy::indexing_slicing, clippy::panic, clippy::unwrap_used)]

extern crate alloc;

use cerise_realm_builder::{Capability, RealmBuilder, RealmInstance, Ref};
use cerise_test::{Result, Startup};

cerise_test::main! {
    cases: [it_serves_what_it_declares],
}

/// The component, with something for all that it uses.
async fn realm(test: &Startup) -> Result<RealmInstance> {
    let builder = RealmBuilder::new(&test.namespace).await?;
    let subject = builder.add_child("subject", "#meta/server.cm").await?;
    let protocol = Capability::protocol_named("example.greeter.Greeter");
    builder.route([protocol], &subject, [&Ref::Parent]).await?;
    Ok(builder.build().await?)
}

/// To call a protocol, add the crate of its bindings and use `realm.connect::<ItsMarker>()`.
async fn it_serves_what_it_declares(test: &Startup) -> Result<()> {
    use cerise_vfs::{Flags, client};

    let realm = realm(test).await?;
    let outgoing = realm.outgoing("subject").await?;
    let folder = client::open_directory(&outgoing, "svc", Flags::READ)?;
    let name = "example.greeter.Greeter";
    assert!(client::list(&folder).await?.iter().any(|it| it.name == name), "{name} is missing");
    Ok(realm.destroy().await?)
}
