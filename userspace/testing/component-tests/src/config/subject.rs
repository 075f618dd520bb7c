//! One run of a child, with its standard output caught.

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use cerise_fidl_component::fuchsia_component_decl::{
    Child, CollectionRef, ConfigOverride, ConfigSingleValue, ConfigValue, StartupMode,
};
use cerise_fidl_realm::fuchsia_component::{CreateChildArgs, Error, RealmMarker, StartChildArgs};
use cerise_fidl_realm::fuchsia_process::HandleInfo;
use cerise_runtime::Purpose;
use cerise_test::{Result, Startup};
use cerise_zx::{Socket, SocketKind};

/// The line that `meta/config-MANIFEST.cm` prints, or why it cannot start.
pub async fn run(
    test: &Startup,
    manifest: &str,
    overrides: &[(&str, ConfigSingleValue)],
) -> Result<Result<String, Error>> {
    let overrides = overrides.iter().map(|(key, value)| ConfigOverride {
        key: Some((*key).into()),
        value: Some(ConfigValue::Single(value.clone())),
    });
    let child = Child {
        // Cases may run at once, each in a process of its own.
        name: Some(format!("{manifest}-{}", cerise_zx::own_koids()?.0.0)),
        url: Some(format!("#meta/config-{manifest}.cm")),
        startup: Some(StartupMode::Lazy),
        config_overrides: Some(overrides.collect()),
        ..Child::default()
    };
    let (controller, server) = cerise_fidl::create_proxy()?;
    let arguments = CreateChildArgs { controller: Some(server), ..CreateChildArgs::default() };
    let (realm, collection) =
        (test.namespace.connect::<RealmMarker>()?, CollectionRef { name: "subjects".into() });
    realm.create_child(&collection, &child, arguments).await?.unwrap();

    let (writer, reader) = Socket::create(SocketKind::Stream)?;
    let stdout = HandleInfo { id: Purpose::Stdout.number(), handle: writer.into() };
    let arguments = StartChildArgs { numbered_handles: Some(vec![stdout]), ..Default::default() };
    let (_execution, server) = cerise_fidl::create_proxy()?;
    let started = controller.start(arguments, server).await?;
    let (mut printed, mut buffer) = (Vec::new(), [0; 256]);
    while let Ok(count) = reader.receive(&mut buffer).await {
        printed.extend(&buffer[..count]);
    }
    controller.destroy().await?.unwrap();
    let line = String::from_utf8(printed)?.trim_end().into();
    Ok(started.map(|()| line))
}
