//! `RealmQuery` and `RouteValidator`.

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use cerise_component::Namespace;
use cerise_fidl::{ClientEnd, ServerEnd, create_proxy};
use cerise_fidl_io::{DirectoryProxy, FileMarker};
use cerise_fidl_realm::fuchsia_component::Error;
use cerise_fidl_sys2::{
    ChildLocation, ConstructNamespaceError, DeclType, GetDeclarationError, GetInstanceError,
    GetStructuredConfigError, ManifestBytesIteratorMarker, OpenDirType, OpenError, OpenFlags,
    RealmExplorerMarker, RouteOutcome, RouteReport, RouteTarget, RouteValidatorError,
    RouteValidatorMarker,
};
use cerise_realm::Manifest;
use cerise_test::{Result, Startup};
use futures::FutureExt;

use crate::world::{ECHO, SERVER, World, echo_at, names, read, text_value, write};

async fn manifest(pieces: ClientEnd<ManifestBytesIteratorMarker>) -> Manifest {
    let (pieces, mut bytes) = (pieces.into_proxy(), Vec::new());
    while let piece @ [_, ..] = &pieces.next().await.unwrap()[..] {
        bytes.extend(piece);
    }
    Manifest::from_compiled(&bytes).unwrap()
}

async fn open(
    world: &World,
    moniker: &str,
    which: OpenDirType,
) -> Result<DirectoryProxy, OpenError> {
    let (directory, server) = create_proxy().unwrap();
    world.query.open_directory(moniker, which, server).await.unwrap().map(|()| directory)
}

pub async fn instances_are_seen_as_they_are_and_only_within_the_realm(
    test: &Startup,
) -> Result<()> {
    let world = World::new(test).await?;
    let explorer = world.connect::<RealmExplorerMarker>()?;
    world.puppet("server").await?;
    let (iterator, mut all) =
        (world.query.get_all_instances().await?.unwrap().into_proxy(), Vec::new());
    while let batch @ [_, ..] = &iterator.next().await?[..] {
        all.extend(
            batch.iter().map(|it| (it.moniker.clone().unwrap(), it.resolved_info.is_some())),
        );
    }
    all.sort();
    let expected =
        [".", "client", "disk", "no-manifest", "no-package", "server", "sibling", "watcher"];
    assert_eq!(all, expected.map(|moniker| (moniker.into(), matches!(moniker, "." | "server"))));

    let server = world.query.get_instance("./server").await?.unwrap();
    let reason = server.resolved_info.unwrap().execution_info.unwrap().start_reason.unwrap();
    assert!(server.url.unwrap().ends_with(SERVER) && reason.contains("opened"), "{reason}");
    assert_eq!(world.query.get_instance("/core").await?, Err(GetInstanceError::InstanceNotFound));
    assert_eq!(world.query.get_instance("../..").await?, Err(GetInstanceError::BadMoniker));
    assert!(explorer.on_closed().now_or_never().is_none());
    Ok(())
}

pub async fn manifests_and_configurations_can_be_read(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    let query = &world.query;
    assert_eq!(
        query.get_manifest("server").await?.err(),
        Some(GetDeclarationError::InstanceNotResolved)
    );
    assert_eq!(
        query.get_structured_config("server").await?,
        Err(GetStructuredConfigError::InstanceNotResolved)
    );
    world.lifecycle.resolve_instance("server").await?.unwrap();
    let packaged = test.namespace.read_file("/pkg/meta/server.cm", 1 << 20).await?;
    let place = |name: &str| ChildLocation::Collection(name.into());
    for pieces in [
        query.get_resolved_declaration("server").await?,
        query.get_manifest("server").await?,
        query.resolve_declaration(".", &place("pool"), SERVER).await?,
    ] {
        assert_eq!(manifest(pieces.unwrap()).await, Manifest::from_compiled(&packaged)?);
    }
    let nowhere = query.resolve_declaration(".", &place("nowhere"), SERVER).await?;
    assert_eq!(nowhere.err(), Some(GetDeclarationError::BadChildLocation));
    assert_eq!(
        query.resolve_declaration(".", &place("pool"), "a b").await?.err(),
        Some(GetDeclarationError::BadUrl)
    );

    let [field] = &query.get_structured_config("server").await?.unwrap().fields[..] else {
        panic!()
    };
    assert_eq!((field.key.as_str(), &field.value), ("prefix", &text_value("")));
    assert_eq!(query.get_structured_config(".").await?, Err(GetStructuredConfigError::NoConfig));
    assert!(!world.is_running("server").await);
    Ok(())
}

pub async fn each_directory_of_an_instance_opens(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    assert_eq!(
        open(&world, "client", OpenDirType::PackageDir).await.err(),
        Some(OpenError::InstanceNotResolved)
    );
    assert_eq!(
        world.query.construct_namespace("client").await?.err(),
        Some(ConstructNamespaceError::InstanceNotResolved)
    );
    let client = world.puppet("client").await?;
    let runtime = open(&world, "client", OpenDirType::RuntimeDir).await.unwrap();
    assert_eq!(read(&runtime, "elf/process_id").await?, client.ask("process").await?);
    assert!(
        names(&open(&world, "client", OpenDirType::PackageDir).await.unwrap())
            .await
            .contains(&"bin".into())
    );
    assert_eq!(
        names(&open(&world, "client", OpenDirType::ExposedDir).await.unwrap()).await,
        ["fuchsia.component.Binder"]
    );
    let namespace = open(&world, "client", OpenDirType::NamespaceDir).await.unwrap();
    write(&namespace, "data/left", "by a tool").await?;
    assert_eq!(read(&client.data(), "left").await?, "by a tool");
    assert_eq!(echo_at(&namespace, &format!("svc/{ECHO}"))?.echo_string("hello").await?, "hello");
    assert_eq!(open(&world, ".", OpenDirType::OutgoingDir).await.err(), Some(OpenError::NoSuchDir));
    assert_eq!(
        open(&world, "client", OpenDirType::from_primitive(99)).await.err(),
        Some(OpenError::BadDirType)
    );

    let entries = world.query.construct_namespace("client").await?.unwrap().into_iter();
    let built =
        Namespace::new(entries.map(|it| (it.path.unwrap(), it.directory.unwrap().into_channel())));
    assert_eq!(built.read_file("/files/note", 100).await?, b"note");
    for (path, outcome) in [("files/secret", Ok(())), ("../secret", Err(OpenError::BadPath))] {
        let (file, server) = create_proxy::<FileMarker>()?;
        let (which, server) = (OpenDirType::OutgoingDir, ServerEnd::new(server.into_channel()));
        assert_eq!(
            world
                .query
                .deprecated_open("client", which, OpenFlags::RIGHT_READABLE, 0, path, server)
                .await?,
            outcome
        );
        assert_eq!(file.read(100).await.ok(), outcome.ok().map(|()| Ok(b"secret".into())));
    }
    Ok(())
}

fn summary(reports: Vec<RouteReport>) -> Vec<(String, RouteOutcome, Option<String>)> {
    assert!(
        reports.iter().all(|it| it.error.is_some() == (it.outcome == Some(RouteOutcome::Failed)))
    );
    reports
        .into_iter()
        .map(|it| (it.capability.unwrap(), it.outcome.unwrap(), it.source_moniker))
        .collect()
}

pub async fn routes_are_followed_without_starting_anything(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    let validator = world.connect::<RouteValidatorMarker>()?;
    let reports = summary(validator.validate("client").await?.unwrap());
    for (name, outcome, source) in [
        (ECHO, RouteOutcome::Success, Some("server")),
        ("data", RouteOutcome::Success, Some(".")),
        ("example.Absent", RouteOutcome::Void, None),
        ("files", RouteOutcome::Success, Some("server")),
        ("files", RouteOutcome::Failed, None),
        ("fuchsia.paver.Paver", RouteOutcome::Failed, None),
        ("fuchsia.component.Binder", RouteOutcome::Success, None),
    ] {
        assert!(
            reports.contains(&(name.into(), outcome, source.map(Into::into))),
            "{name}: {reports:?}"
        );
    }
    assert!(!world.is_running("server").await && !world.is_running("client").await);
    assert_eq!(validator.validate("nobody").await?, Err(Error::InstanceNotFound));

    let route = async |name: &str, decl_type| {
        validator.route("client", &[RouteTarget { name: name.into(), decl_type }]).await
    };
    let only = vec![(ECHO.into(), RouteOutcome::Success, Some("server".into()))];
    assert_eq!(summary(route("Echo", DeclType::Any).await?.unwrap()), only);
    assert_eq!(route("Echo", DeclType::Expose).await?, Err(RouteValidatorError::ResourceNotFound));
    assert_eq!(route("no name", DeclType::Use).await?, Err(RouteValidatorError::InvalidArguments));
    world.add("pool:a", SERVER).await;
    world.puppet("pool:a").await?;
    let instances =
        route("Service", DeclType::Use).await?.unwrap().remove(0).service_instances.unwrap();
    let [only] = &instances[..] else { panic!("{instances:?}") };
    assert_eq!(
        (only.child_name.as_deref(), only.child_instance_name.as_deref()),
        (Some("pool:a"), Some("default"))
    );
    Ok(())
}
