//! `LifecycleController`, `ConfigOverride` and `CrashIntrospect`.

use alloc::vec;

use cerise_fidl::create_proxy;
use cerise_fidl_realm::fuchsia_component::{BinderMarker, CreateChildArgs, Error, StartChildArgs};
use cerise_fidl_sys2::{
    ConfigOverrideError, ConfigOverrideMarker, CrashIntrospectMarker, CreateError, DestroyError,
    ResolveError, StartError, StopError, UnresolveError,
};
use cerise_test::{Result, Startup};

use crate::world::{SERVER, World, child, collection, reference, setting, unused};

pub async fn an_instance_goes_through_every_state(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    let (lifecycle, moniker) = (&world.lifecycle, "./pool:a");
    let state = async || {
        let info = world.query.get_instance(moniker).await.unwrap().ok()?.resolved_info;
        Some(info.map_or("unresolved", |info| {
            if info.execution_info.is_some() { "running" } else { "resolved" }
        }))
    };
    lifecycle
        .create_instance(".", &collection("pool"), &child("a", SERVER), Default::default())
        .await?
        .unwrap();
    assert_eq!(state().await, Some("unresolved"));
    lifecycle.resolve_instance(moniker).await?.unwrap();
    assert_eq!(state().await, Some("resolved"));

    let ((first, first_end), (second, second_end)) =
        (create_proxy::<BinderMarker>()?, create_proxy::<BinderMarker>()?);
    let arguments = StartChildArgs { arguments: Some(vec!["more".into()]), ..Default::default() };
    lifecycle.start_instance_with_args(moniker, first_end, arguments).await?.unwrap();
    lifecycle.start_instance(moniker, second_end).await?.unwrap();
    assert_eq!(state().await, Some("running"));
    assert_eq!(world.puppet(moniker).await?.ask("given").await?, "[\"more\"] and 0 handles");
    for _ in 0..2 {
        lifecycle.stop_instance(moniker).await?.unwrap();
        assert_eq!(state().await, Some("resolved"));
    }
    futures::future::join(first.on_closed(), second.on_closed()).await;
    lifecycle.unresolve_instance(moniker).await?.unwrap();
    assert_eq!(state().await, Some("unresolved"));
    lifecycle.destroy_instance("/", &reference("pool:a")).await?.unwrap();
    assert_eq!(state().await, None);
    Ok(())
}

pub async fn each_failure_has_its_error(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    let lifecycle = &world.lifecycle;
    world.add("pool:a", SERVER).await;
    for (parent, within, name, error) in [
        ("..", "pool", "b", CreateError::BadMoniker),
        ("nobody", "pool", "b", CreateError::InstanceNotFound),
        (".", "nowhere", "b", CreateError::CollectionNotFound),
        (".", "pool", "a", CreateError::InstanceAlreadyExists),
        (".", "pool", "b c", CreateError::BadChildDecl),
    ] {
        let arguments = CreateChildArgs::default();
        let created =
            lifecycle.create_instance(parent, &collection(within), &child(name, SERVER), arguments);
        assert_eq!(created.await?, Err(error));
    }
    for (parent, name, error) in [
        ("..", "pool:a", DestroyError::BadMoniker),
        (".", "pool:b", DestroyError::InstanceNotFound),
        (".", "server", DestroyError::BadChildRef),
        ("server", "pool:a", DestroyError::InstanceNotResolved),
    ] {
        assert_eq!(lifecycle.destroy_instance(parent, &reference(name)).await?, Err(error));
    }
    for (moniker, resolving, starting) in [
        ("..", ResolveError::BadMoniker, StartError::BadMoniker),
        ("nobody", ResolveError::InstanceNotFound, StartError::InstanceNotFound),
        ("no-package", ResolveError::PackageNotFound, StartError::PackageNotFound),
        ("no-manifest", ResolveError::ManifestNotFound, StartError::ManifestNotFound),
    ] {
        assert_eq!(lifecycle.resolve_instance(moniker).await?, Err(resolving));
        assert_eq!(lifecycle.start_instance(moniker, unused()).await?, Err(starting));
    }
    assert_eq!(lifecycle.stop_instance("nobody").await?, Err(StopError::InstanceNotFound));
    assert_eq!(lifecycle.unresolve_instance("a//b").await?, Err(UnresolveError::BadMoniker));
    Ok(())
}

pub async fn an_override_counts_from_the_next_resolve_until_it_is_unset(
    test: &Startup,
) -> Result<()> {
    let world = World::new(test).await?;
    let overrides = world.connect::<ConfigOverrideMarker>()?;
    let set = async |moniker, key, text| {
        overrides.set_structured_config(moniker, &[setting(key, text)]).await.unwrap()
    };
    let reloaded = async || {
        world.lifecycle.unresolve_instance("server").await?.unwrap();
        world.puppet("server").await?.ask("!").await
    };
    assert_eq!(set("server", "prefix", "new").await, Err(ConfigOverrideError::InstanceNotResolved));
    let (server, _client) = (world.puppet("server").await?, world.puppet("client").await?);
    assert_eq!(set("client", "prefix", "new").await, Err(ConfigOverrideError::NoConfig));
    assert_eq!(set("server", "colour", "new").await, Err(ConfigOverrideError::KeyNotFound));
    assert_eq!(
        set("server", "prefix", "far too long").await,
        Err(ConfigOverrideError::InvalidValue)
    );
    assert_eq!(set("nobody", "prefix", "new").await, Err(ConfigOverrideError::InstanceNotFound));
    set("server", "prefix", "new").await.unwrap();
    assert_eq!(server.ask("!").await?, "!");
    for moniker in ["server", ""] {
        set("server", "prefix", "new").await.unwrap();
        assert_eq!(reloaded().await?, "new!");
        overrides.unset_structured_config(moniker).await?.unwrap();
        assert_eq!(reloaded().await?, "!");
    }
    Ok(())
}

pub async fn a_crash_is_told_once_and_the_next_client_restarts_it(test: &Startup) -> Result<()> {
    let (world, (binder, server)) = (World::new(test).await?, create_proxy::<BinderMarker>()?);
    world.lifecycle.start_instance("server", server).await?.unwrap();
    let thread = world.puppet("server").await?.ask("panic").await?.parse()?;
    binder.on_closed().await;
    let crashes = test.namespace.connect::<CrashIntrospectMarker>()?;
    let crash = crashes.find_component_by_thread_koid(thread).await?.unwrap();
    assert!(crash.moniker.unwrap().ends_with("/server") && crash.url.unwrap().ends_with(SERVER));
    assert_eq!(crashes.find_component_by_thread_koid(thread).await?, Err(Error::ResourceNotFound));
    assert_eq!(
        world.puppet("client").await?.call("/svc/fuchsia.examples.Echo", "again").await?,
        "again"
    );
    Ok(())
}
