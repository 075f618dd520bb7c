//! Realms that a test builds, at work.

use alloc::rc::Rc;
use alloc::string::String;
use core::cell::RefCell;

use anyhow::bail;
use cerise_component::{Namespace, Outgoing};
use cerise_fidl::create_proxy;
use cerise_fidl_component::fuchsia_component_decl::{self as decl, ConfigValueSpec};
use cerise_fidl_examples::fuchsia_examples::EchoMarker;
use cerise_fidl_realm::fuchsia_component::{BinderMarker, EventType};
use cerise_fidl_realm_builder as wire;
use cerise_fidl_sys2::{EventSourceMarker, SystemControllerMarker};
use cerise_realm_builder::{
    Capability, ChildOptions, Mock, RealmBuilder, RealmInstance, Ref, Rights, SubRealm,
};
use cerise_test::{Result, Startup};
use cerise_vfs::{Flags, Node};
use cerise_zx::Status;
use futures::channel::oneshot;
use sandbox_tests::support::serve_echo;

use crate::storage::folder;
use crate::world::{
    CLIENT, ECHO, Puppet, SERVER, echo_at, names, read, setting, text_value, write,
};

pub fn echo() -> [Capability; 1] {
    [Capability::protocol::<EchoMarker>()]
}

async fn add_echo_mock(realm: &SubRealm, prefix: &'static str) -> Result<Ref> {
    let outgoing = move || {
        Outgoing::new()
            .node("svc/fuchsia.examples.Echo", Node::service(move |it| serve_echo(prefix, it)))
    };
    Ok(realm.add_mock("mock", move |mock| mock.serve(outgoing())).await?)
}

/// A mock that starts with the realm, and hands its namespace over.
async fn add_probe(realm: &SubRealm) -> Result<(Ref, oneshot::Receiver<Namespace>)> {
    let (sender, namespace) = oneshot::channel();
    let sender = Rc::new(RefCell::new(Some(sender)));
    let probe = realm.add_eager_mock("probe", move |mock: Mock| {
        let _first_run = sender.take().map(|sender| sender.send(mock.namespace.clone()));
        mock.stay_silent()
    });
    Ok((probe.await?, namespace))
}

async fn ask(realm: &RealmInstance, name: &str) -> Result<String> {
    Ok(echo_at(realm.exposed(), name)?.echo_string("echo").await?)
}

pub async fn a_real_component_talks_to_a_mock_in_a_sub_realm(test: &Startup) -> Result<()> {
    let builder = RealmBuilder::new(&test.namespace).await?;
    let (client, (inner, inner_realm)) =
        (builder.add_child("client", CLIENT).await?, builder.add_realm("inner").await?);
    inner_realm
        .route(echo(), &add_echo_mock(&inner_realm, "inner ").await?, [&Ref::Parent])
        .await?;
    builder.route(echo(), &inner, [&client]).await?;
    builder.route(echo(), &add_echo_mock(&builder, "outer ").await?, [&Ref::Parent]).await?;
    let realm = builder.build().await?;
    assert_eq!(ask(&realm, ECHO).await?, "outer echo");
    let client = Puppet(realm.outgoing("client").await?);
    for _ in 0..2 {
        assert_eq!(client.call("/svc/fuchsia.examples.Echo", "echo").await?, "inner echo");
        realm.stop_member("inner/mock").await?;
    }
    realm.destroy().await?;
    assert!(client.ask("alive").await.is_err());
    Ok(())
}

pub async fn a_realm_starts_from_a_manifest_with_a_subpackage(test: &Startup) -> Result<()> {
    let builder = RealmBuilder::from_url(&test.namespace, "#meta/pair.cm").await?;
    builder.set_config("server", "prefix", text_value("set ")).await?;
    builder
        .route(
            echo().map(|it| it.renamed("packaged")),
            &Ref::Child("packaged".into()),
            [&Ref::Parent],
        )
        .await?;
    let server = decl::Ref::from(&Ref::Child("server".into()));
    let made = wire::Capability::Protocol(wire::Protocol {
        name: Some("example.Made".into()),
        ..Default::default()
    });
    builder
        .proxy()
        .add_route_from_dictionary(&[made], &server, "made", &[(&Ref::Parent).into()])
        .await?
        .unwrap();
    let realm = builder.build().await?;
    assert_eq!([ask(&realm, ECHO).await?, ask(&realm, "packaged").await?], ["set echo", "echo"]);
    assert_eq!(ask(&realm, "example.Made").await?, "made echo");
    Ok(realm.destroy().await?)
}

pub async fn declarations_are_copied_and_edited(test: &Startup) -> Result<()> {
    let builder = RealmBuilder::new(&test.namespace).await?;
    let (proxy, plain) = (builder.proxy(), &ChildOptions::default());
    let overriding = ChildOptions {
        config_overrides: Some([setting("prefix", "parent ")].into()),
        ..Default::default()
    };
    proxy.add_child("original", SERVER, &overriding).await?.unwrap();
    let mut declaration = proxy.get_component_decl("original").await?.unwrap();
    proxy.add_child_from_decl("copy", &declaration, plain).await?.unwrap();
    proxy.init_mutable_config_to_empty("copy").await?.unwrap();
    proxy
        .set_config_value("copy", "prefix", &ConfigValueSpec { value: Some(text_value("copy ")) })
        .await?
        .unwrap();
    let (twin, server) = create_proxy()?;
    proxy.add_child_realm_from_decl("twin", &declaration, plain, server).await?.unwrap();
    wire::RealmProxy::init_mutable_config_from_package(&twin, "").await?.unwrap();
    twin.set_config_value("", "prefix", &ConfigValueSpec { value: Some(text_value("twin ")) })
        .await?
        .unwrap();
    let (pair, server) = create_proxy::<wire::RealmMarker>()?;
    proxy.add_child_realm_from_relative_url("pair", "#meta/pair.cm", plain, server).await?.unwrap();
    declaration.exposes = None;
    proxy.add_child("hidden", SERVER, plain).await?.unwrap();
    proxy.replace_component_decl("hidden", &declaration).await?.unwrap();
    let mut own = pair.get_realm_decl().await?.unwrap();
    assert_eq!(own.children.take().unwrap().len(), 1);
    pair.replace_realm_decl(&own).await?.unwrap();
    assert_eq!(
        pair.get_component_decl("packaged").await?,
        Err(wire::RealmBuilderError::NoSuchChild)
    );

    let answers = [
        ("original", "parent echo"),
        ("copy", "copy echo"),
        ("twin", "twin echo"),
        ("pair", "echo"),
        ("hidden", ""),
    ];
    for (name, _) in answers {
        builder
            .route(echo().map(|it| it.renamed(name)), &Ref::Child(name.into()), [&Ref::Parent])
            .await?;
    }
    let realm = builder.build().await?;
    for (name, answer) in answers {
        assert_eq!(ask(&realm, name).await.unwrap_or_default(), answer);
    }
    Ok(realm.destroy().await?)
}

pub async fn the_builder_serves_files_and_storage(test: &Startup) -> Result<()> {
    let builder = RealmBuilder::new(&test.namespace).await?;
    let ((probe, namespace), server) =
        (add_probe(&builder).await?, builder.add_child("server", SERVER).await?);
    let many = alloc::vec::Vec::from_iter((0..70).map(|number| alloc::format!("many/{number}")));
    let files = many.iter().map(|path| (path.as_str(), &b""[..])).chain([("a/b.json", &b"{}"[..])]);
    builder.add_files("config", &alloc::vec::Vec::from_iter(files), [&probe]).await?;
    let admin = builder.add_storage("data", [&probe]).await?;
    builder.route([Capability::storage("tmp")], &Ref::Parent, [&probe]).await?;
    builder
        .route(
            [Capability::directory("files", Rights::READ).subdir("inner").at("/notes")],
            &server,
            [&probe],
        )
        .await?;
    let (realm, namespace) = (builder.build().await?, namespace.await.unwrap());

    let config = namespace.open_directory("/config", Flags::READ | Flags::PERM_INHERIT_WRITE)?;
    assert_eq!(read(&config, "a/b.json").await?, "{}");
    assert_eq!(write(&config, "a/b.json", "").await, Err(Status::ACCESS_DENIED));
    assert_eq!(names(&namespace.open_directory("/config/many", Flags::READ)?).await.len(), 70);
    assert_eq!(namespace.read_file("/notes/note", 100).await?, b"note");
    write(&namespace.open_directory("/tmp", Flags::READ_WRITE)?, "scrap", "").await?;
    write(&namespace.open_directory("/data", Flags::READ_WRITE)?, "diary", "mine").await?;
    let (seen, server) = folder();
    admin.open_storage("probe", server).await?.unwrap();
    assert_eq!(read(&seen, "diary").await?, "mine");
    Ok(realm.destroy().await?)
}

pub async fn capabilities_collections_and_environments_are_added(test: &Startup) -> Result<()> {
    let builder = RealmBuilder::new(&test.namespace).await?;
    let proxy = builder.proxy();
    let bundle = decl::Capability::Dictionary(decl::Provided {
        name: Some("bundle".into()),
        ..Default::default()
    });
    proxy.add_capability(&bundle).await?.unwrap();
    let barren = decl::Environment {
        name: Some("barren".into()),
        stop_timeout_ms: Some(1),
        ..Default::default()
    };
    proxy.add_environment(&barren).await?.unwrap();
    for (name, environment) in [("fertile", None), ("stony", Some("barren".into()))] {
        let durability = Some(decl::Durability::SingleRun);
        let collection = decl::Collection {
            name: Some(name.into()),
            durability,
            environment,
            ..Default::default()
        };
        proxy.add_collection(&collection).await?.unwrap();
    }
    builder
        .route(
            echo(),
            &add_echo_mock(&builder, "bundled ").await?,
            [&Ref::Capability("bundle".into())],
        )
        .await?;
    builder.route([Capability::dictionary("bundle")], &Ref::Itself, [&Ref::Parent]).await?;
    builder
        .route(
            [Capability::protocol_named("fuchsia.component.Realm")],
            &Ref::Framework,
            [&Ref::Parent],
        )
        .await?;
    let realm = builder.build().await?;
    assert_eq!(ask(&realm, "bundle/fuchsia.examples.Echo").await?, "bundled echo");
    let own = realm.connect::<cerise_fidl_realm::fuchsia_component::RealmMarker>()?;
    for (within, resolves) in [("fertile", true), ("stony", false)] {
        let (within, child) = (crate::world::collection(within), crate::world::child("a", SERVER));
        assert_eq!(own.create_child(&within, &child, Default::default()).await?.is_ok(), resolves);
    }
    Ok(realm.destroy().await?)
}

pub async fn a_mock_that_fails_fails_the_realm(test: &Startup) -> Result<()> {
    let builder = RealmBuilder::new(&test.namespace).await?;
    let mock = builder.add_mock("moody", async |_| bail!("not today")).await?;
    builder.route(echo(), &mock, [&Ref::Parent]).await?;
    let realm = builder.build().await?;
    assert!(ask(&realm, ECHO).await.is_err());
    assert_eq!(
        alloc::format!("{}", realm.destroy().await.unwrap_err()),
        "the mock moody failed: not today"
    );
    Ok(())
}

pub async fn a_nested_manager_runs_the_realm_until_it_is_shut_down(test: &Startup) -> Result<()> {
    let builder = RealmBuilder::new(&test.namespace).await?;
    let ((probe, namespace), server) =
        (add_probe(&builder).await?, builder.add_child("server", SERVER).await?);
    builder.route(echo(), &server, [&Ref::Parent]).await?;
    builder
        .route([Capability::protocol::<BinderMarker>()], &Ref::Framework, [&Ref::Parent])
        .await?;
    let system = [
        Capability::protocol::<SystemControllerMarker>(),
        Capability::protocol::<EventSourceMarker>(),
        Capability::event_stream("started"),
        Capability::storage("data"),
    ];
    builder.route(system, &Ref::Parent, [&probe]).await?;
    builder.use_nested_manager().await?;
    let (realm, namespace) = (builder.build().await?, namespace.await.unwrap());

    write(&namespace.open_directory("/data", Flags::READ_WRITE)?, "diary", "mine").await?;
    let events = namespace
        .connect::<EventSourceMarker>()?
        .take_static_event_stream()
        .await?
        .unwrap()
        .into_proxy();
    events.wait_for_ready().await?;
    let (binder, echo) = (realm.connect::<BinderMarker>()?, realm.connect::<EchoMarker>()?);
    assert_eq!(echo.echo_string("nested").await?, "nested");
    let header = events.get_next().await?.remove(0).header.unwrap();
    assert_eq!(
        (header.event_type, header.moniker.as_deref()),
        (Some(EventType::Started), Some("realm/server"))
    );
    namespace.connect::<SystemControllerMarker>()?.shutdown().await?;
    assert!(echo.echo_string("stopped").await.is_err());
    binder.on_closed().await;
    Ok(realm.destroy().await?)
}
