//! Every error of the realm builder.

use cerise_fidl::{create_endpoints, create_proxy};
use cerise_fidl_component::fuchsia_component_decl::{self as decl, Component, ConfigValueSpec};
use cerise_fidl_io::{DirectoryMarker, Flags};
use cerise_fidl_realm_builder::{
    self as wire, BuilderMarker, RealmBuilderFactoryMarker, RealmMarker,
};
use cerise_realm_builder::{
    Capability, ChildOptions, Error, Mock, RealmBuilder, RealmBuilderError as Code, Ref,
};
use cerise_test::{Result, Startup};

use crate::builder::echo;
use crate::world::{CLIENT, SERVER, child, text_value, unused};

fn code<T>(outcome: Result<T, Error>) -> Code {
    match outcome {
        Err(Error::Refused(code)) => code,
        Err(other) => panic!("{other}"),
        Ok(_) => panic!("it was not refused"),
    }
}

pub async fn of_children(test: &Startup) -> Result<()> {
    let builder = RealmBuilder::new(&test.namespace).await?;
    let (proxy, plain) = (builder.proxy(), &ChildOptions::default());
    builder.add_child("server", SERVER).await?;
    builder.add_child("packaged", "echo#meta/echo-server.cm").await?;
    builder.add_mock("mock", Mock::stay_silent).await?;
    let before = proxy.get_realm_decl().await?;
    for (name, url, expected) in [
        ("server", SERVER, Code::ChildAlreadyExists),
        ("packaged", SERVER, Code::ChildAlreadyExists),
        ("new", "#meta/server.cml", Code::InvalidManifestExtension),
        ("new", "#meta/missing.cm", Code::DeclNotFound),
        ("new", "#data/junk.cm", Code::DeclReadError),
        ("no name", SERVER, Code::InvalidComponentDecl),
    ] {
        assert_eq!(code(builder.add_child(name, url).await), expected, "{name} at {url}");
    }
    let twice = Component {
        children: Some([child("a", SERVER), child("a", SERVER)].into()),
        ..Default::default()
    };
    assert_eq!(
        proxy.add_child_from_decl("new", &twice, plain).await?,
        Err(Code::InvalidComponentDecl)
    );
    assert_eq!(
        proxy.add_child_realm("new", plain, unused()).await?,
        Err(Code::InvalidChildRealmHandle)
    );
    let (_realm, server) = create_proxy::<RealmMarker>()?;
    let absolute =
        proxy.add_child_realm_from_relative_url("new", "echo#meta/echo-server.cm", plain, server);
    assert_eq!(absolute.await?, Err(Code::UrlIsNotRelative));
    assert_eq!(proxy.get_component_decl("new").await?, Err(Code::NoSuchChild));
    assert_eq!(proxy.get_component_decl("packaged").await?, Err(Code::ChildDeclNotVisible));
    assert_eq!(
        proxy.replace_component_decl("mock", &Component::default()).await?,
        Err(Code::ImmutableProgram)
    );
    let rival =
        Component { children: Some([child("server", SERVER)].into()), ..Default::default() };
    assert_eq!(proxy.replace_realm_decl(&rival).await?, Err(Code::ChildAlreadyExists));
    assert_eq!(proxy.add_collection(&Default::default()).await?, Err(Code::InvalidComponentDecl));
    assert_eq!(
        proxy.add_capability(&decl::Capability::Protocol(Default::default())).await?,
        Err(Code::CapabilityInvalid)
    );
    assert_eq!(
        proxy.use_nested_component_manager("#meta/missing.cm").await?,
        Err(Code::DeclNotFound)
    );
    assert_eq!(proxy.get_realm_decl().await?, before);
    Ok(())
}

pub async fn of_routes(test: &Startup) -> Result<()> {
    let builder = RealmBuilder::new(&test.namespace).await?;
    let (server, mock) = (
        builder.add_child("server", SERVER).await?,
        builder.add_mock("mock", Mock::stay_silent).await?,
    );
    let nobody = Ref::Child("nobody".into());
    builder.route(echo(), &server, [&mock]).await?;
    let declarations = async || {
        (builder.proxy().get_realm_decl().await, builder.proxy().get_component_decl("mock").await)
    };
    let before = declarations().await;
    assert_eq!(code(builder.route(echo(), &nobody, [&mock]).await), Code::NoSuchSource);
    assert_eq!(
        code(builder.route(echo(), &mock, [&Ref::Parent, &nobody]).await),
        Code::NoSuchTarget
    );
    assert_eq!(code(builder.route([], &server, [&mock]).await), Code::CapabilitiesEmpty);
    assert_eq!(code(builder.route(echo(), &server, []).await), Code::TargetsEmpty);
    assert_eq!(
        code(builder.route(echo(), &server, [&mock, &server]).await),
        Code::SourceAndTargetMatch
    );
    assert_eq!(
        code(builder.route(echo(), &mock, [&server]).await),
        Code::InvalidComponentDecl,
        "a cycle"
    );
    let pathless = wire::Capability::Directory(wire::Directory {
        name: Some("files".into()),
        ..Default::default()
    });
    for capability in [wire::Capability::Protocol(Default::default()), pathless] {
        assert_eq!(
            code(builder.route([Capability::from(capability)], &server, [&mock]).await),
            Code::CapabilityInvalid
        );
    }
    assert_eq!(code(builder.add_files("config", &[], [&nobody]).await), Code::NoSuchTarget);
    assert_eq!(code(builder.add_storage("data", [&nobody]).await), Code::NoSuchTarget);
    assert_eq!(declarations().await, before);
    Ok(())
}

pub async fn of_configuration(test: &Startup) -> Result<()> {
    let builder = RealmBuilder::new(&test.namespace).await?;
    builder.add_child("server", SERVER).await?;
    builder.add_child("client", CLIENT).await?;
    let value = ConfigValueSpec { value: Some(text_value("a")) };
    assert_eq!(
        builder.proxy().set_config_value("server", "prefix", &value).await?,
        Err(Code::ConfigOverrideUnsupported)
    );
    for (name, key, text, expected) in [
        ("nobody", "prefix", "a", Code::NoSuchChild),
        ("client", "prefix", "a", Code::NoConfigSchema),
        ("server", "colour", "a", Code::NoSuchConfigField),
        ("server", "prefix", "far too long", Code::ConfigValueInvalid),
    ] {
        assert_eq!(code(builder.set_config(name, key, text_value(text)).await), expected);
    }
    builder.proxy().init_mutable_config_to_empty("server").await?.unwrap();
    assert_eq!(code(builder.build().await), Code::InvalidComponentDecl);
    Ok(())
}

pub async fn of_the_factory_and_after_the_build(test: &Startup) -> Result<()> {
    assert_eq!(
        code(RealmBuilder::from_url(&test.namespace, "#meta/missing.cm").await),
        Code::DeclNotFound
    );
    assert_eq!(
        code(RealmBuilder::from_url(&test.namespace, "echo#meta/a.cm").await),
        Code::UrlIsNotRelative
    );
    let factory = test.namespace.connect::<RealmBuilderFactoryMarker>()?;
    let closed = create_endpoints()?.0;
    assert_eq!(factory.create(closed, unused(), unused()).await?, Err(Code::InvalidPkgDirHandle));

    let (package, server) = create_endpoints::<DirectoryMarker>()?;
    test.namespace.open("/pkg", Flags::READ, server.into_channel())?;
    let ((realm, realm_end), (builder, builder_end)) =
        (create_proxy::<RealmMarker>()?, create_proxy::<BuilderMarker>()?);
    factory.create(package, realm_end, builder_end).await?.unwrap();
    let ((inner, server), plain) = (create_proxy::<RealmMarker>()?, &ChildOptions::default());
    realm.add_child_realm("inner", plain, server).await?.unwrap();
    builder.build(create_endpoints()?.0).await?.unwrap();
    assert_eq!(builder.build(create_endpoints()?.0).await?, Err(Code::BuildAlreadyCalled));
    for realm in [realm, inner] {
        assert_eq!(
            realm.add_child("new", "#meta/missing.cm", plain).await?,
            Err(Code::BuildAlreadyCalled)
        );
        assert_eq!(realm.get_realm_decl().await?, Err(Code::BuildAlreadyCalled));
        assert_eq!(
            realm.add_route(&[], &(&Ref::Parent).into(), &[]).await?,
            Err(Code::BuildAlreadyCalled)
        );
    }
    Ok(())
}
