//! `Realm`, `Controller`, `ExecutionController`, `Binder` and event streams.

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use cerise_fidl::{create_endpoints, create_proxy};
use cerise_fidl_component::fuchsia_component_decl::{Offer, OfferProtocol, Ref};
use cerise_fidl_io::{DirectoryMarker, Flags};
use cerise_fidl_realm::fuchsia_component::{
    BinderMarker, ChildIteratorMarker, ControllerProxy, CreateChildArgs, Error, EventStreamMarker,
    EventType, ExecutionControllerEvent, ExecutionControllerProxy, NamespaceEntry, StartChildArgs,
};
use cerise_fidl_realm::fuchsia_component_sandbox::DictionaryRef;
use cerise_fidl_realm::fuchsia_process::HandleInfo;
use cerise_runtime::Purpose;
use cerise_test::{Result, Startup};
use cerise_vfs::client;
use cerise_zx::{Event, Status};
use sandbox_tests::support::{Objects, service};

use crate::world::{
    CLIENT, ECHO, SERVER, World, collection, connect, echo_at, names, reference, unused,
};

fn none() -> CreateChildArgs {
    CreateChildArgs::default()
}

fn one_handle() -> Option<Vec<HandleInfo>> {
    Some(vec![HandleInfo { handle: Event::create().unwrap().into(), id: Purpose::user_number(0) }])
}

fn echo_from(source: &str) -> CreateChildArgs {
    let offer = OfferProtocol {
        source: Some(Ref::Child(reference(source))),
        source_name: Some(ECHO.into()),
        target_name: Some(ECHO.into()),
        ..Default::default()
    };
    CreateChildArgs { dynamic_offers: Some(vec![Offer::Protocol(offer)]), ..none() }
}

async fn list(world: &World, within: &str) -> Result<Vec<String>, Error> {
    let (iterator, server) = create_proxy::<ChildIteratorMarker>().unwrap();
    world.realm.list_children(&collection(within), server).await.unwrap()?;
    let mut names = Vec::new();
    while let batch @ [_, ..] = &iterator.next().await.unwrap()[..] {
        assert!(batch.len() <= 128);
        names.extend(batch.iter().map(|child| child.name.clone()));
    }
    Ok(names)
}

async fn start(
    controller: &ControllerProxy,
    arguments: StartChildArgs,
) -> Result<ExecutionControllerProxy, Error> {
    let (execution, server) = create_proxy().unwrap();
    controller.start(arguments, server).await.unwrap().map(|()| execution)
}

async fn stopped(execution: &ExecutionControllerProxy) -> (Status, Option<i64>) {
    let event = execution.take_event_stream().next().await.unwrap().unwrap();
    let ExecutionControllerEvent::OnStop { stopped_payload } = event else { panic!("{event:?}") };
    (stopped_payload.status.unwrap(), stopped_payload.exit_code)
}

pub async fn children_are_created_listed_and_destroyed(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    let all = Vec::from_iter((0..130).map(|number| format!("child-{number:03}")));
    for name in all.iter().rev() {
        world.add(&format!("pool:{name}"), SERVER).await;
    }
    assert_eq!(list(&world, "pool").await, Ok(all.clone()));
    let (exposed, server) = create_proxy()?;
    world.realm.open_exposed_dir(&reference("pool:child-000"), server).await?.unwrap();
    assert!(
        names(&exposed).await.contains(&ECHO.into()) && !world.is_running("pool:child-000").await
    );
    let echo = echo_at(&exposed, ECHO)?;
    assert_eq!(echo.echo_string("hello").await?, "hello");
    assert_eq!(world.destroy("pool:child-000").await, Ok(()));
    assert!(echo.echo_string("hello").await.is_err());
    assert_eq!(list(&world, "pool").await.unwrap(), all[1..]);
    Ok(())
}

pub async fn bad_requests_get_their_errors_and_change_nothing(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    world.add("pool:a", SERVER).await;
    let with_handle = CreateChildArgs { numbered_handles: one_handle(), ..none() };
    for (name, url, arguments, error) in [
        ("pool:a", SERVER, none(), Error::InstanceAlreadyExists),
        ("nowhere:b", SERVER, none(), Error::CollectionNotFound),
        ("pool:not a name", SERVER, none(), Error::InvalidArguments),
        ("pool:b", "not a url", none(), Error::InvalidArguments),
        ("pool:b", CLIENT, echo_from("server"), Error::InvalidArguments),
        ("pool:b", CLIENT, with_handle, Error::InvalidArguments),
        ("open:b", CLIENT, echo_from("nobody"), Error::InvalidArguments),
        ("open:b", SERVER, echo_from("open:b"), Error::DependencyCycle),
        ("once:b", "#meta/missing.cm", none(), Error::InstanceCannotResolve),
    ] {
        assert_eq!(world.create(name, url, arguments).await, Err(error), "{name} at {url}");
    }
    assert_eq!(world.destroy("server").await, Err(Error::InvalidArguments));
    assert_eq!(world.destroy("pool:b").await, Err(Error::InstanceNotFound));
    assert_eq!(world.destroy("nowhere:a").await, Err(Error::CollectionNotFound));
    assert_eq!(list(&world, "nowhere").await, Err(Error::CollectionNotFound));
    assert_eq!(world.control("nobody").await.err(), Some(Error::InstanceNotFound));
    let opened = world.realm.open_exposed_dir(&reference("no-manifest"), unused()).await?;
    assert_eq!(opened, Err(Error::InstanceCannotResolve));
    for (within, members) in [("pool", &["a"][..]), ("open", &[]), ("once", &[])] {
        assert_eq!(list(&world, within).await.unwrap(), members);
    }
    world.controller.destroy().await?.unwrap();
    assert_eq!(world.create("pool:b", SERVER, none()).await, Err(Error::InstanceDied));
    Ok(())
}

pub async fn a_dynamic_offer_goes_with_its_source(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    world.add("open:source", SERVER).await;
    world.create("open:user", CLIENT, echo_from("open:source")).await.unwrap();
    let (user, path) = (world.puppet("open:user").await?, &format!("/svc/{ECHO}"));
    assert_eq!(
        user.call(path, "process").await?,
        world.puppet("open:source").await?.ask("process").await?
    );
    world.destroy("open:source").await.unwrap();
    assert_eq!(user.call(path, "process").await, Err(Status::NOT_FOUND));
    Ok(())
}

pub async fn a_single_run_starts_at_once_and_leaves_at_its_end(test: &Startup) -> Result<()> {
    let (world, (controller, server)) = (World::new(test).await?, create_proxy()?);
    let arguments =
        CreateChildArgs { numbered_handles: one_handle(), controller: Some(server), ..none() };
    world.create("once:job", SERVER, arguments).await.unwrap();
    assert!(world.is_running("once:job").await);
    let job = world.puppet("once:job").await?;
    assert_eq!(job.ask("given").await?, "[] and 1 handles");
    job.ask("exit 0").await?;
    ControllerProxy::on_closed(&controller).await;
    assert_eq!(list(&world, "once").await, Ok(vec![]));
    Ok(())
}

pub async fn a_controller_follows_each_run(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    world.add("pool:a", SERVER).await;
    let controller = world.control("pool:a").await.unwrap();
    let (directory, server) = create_endpoints::<DirectoryMarker>()?;
    cerise_vfs::serve(service("lent", &["one"]), Flags::READ, server.into_channel());
    let arguments = StartChildArgs {
        numbered_handles: one_handle(),
        namespace_entries: Some(vec![NamespaceEntry {
            path: Some("/extra".into()),
            directory: Some(directory),
        }]),
        arguments: Some(vec!["more".into()]),
        ..Default::default()
    };
    let execution = start(&controller, arguments).await.unwrap();
    assert_eq!(
        start(&controller, Default::default()).await.err(),
        Some(Error::InstanceAlreadyStarted)
    );
    let puppet = world.puppet("pool:a").await?;
    assert_eq!(puppet.ask("given").await?, "[\"more\"] and 1 handles");
    assert_eq!(puppet.call("/extra/one/echo", "").await?, "lent one");
    puppet.ask("exit 3").await?;
    assert_eq!(stopped(&execution).await, (Error::InstanceDied.into(), Some(3)));
    assert_eq!(controller.is_started().await?, Ok(false));

    let execution = start(&controller, Default::default()).await.unwrap();
    execution.stop()?;
    assert_eq!(stopped(&execution).await, (Status::OK, None));
    assert_eq!(controller.destroy().await?, Ok(()));
    assert_eq!(world.control("server").await.unwrap().destroy().await?, Err(Error::AccessDenied));
    let unresolvable = world.control("no-package").await.unwrap();
    assert_eq!(
        start(&unresolvable, Default::default()).await.err(),
        Some(Error::InstanceCannotResolve)
    );
    assert_eq!(
        unresolvable.get_exposed_dictionary().await?.err(),
        Some(Error::InstanceCannotResolve)
    );
    Ok(())
}

pub async fn what_one_exposes_can_be_given_to_another(test: &Startup) -> Result<()> {
    let (world, objects) = (World::new(test).await?, Objects::connect(&test.namespace)?);
    let exposed = world.control("server").await.unwrap().get_exposed_dictionary().await?.unwrap();
    let echo = objects.open_echo(&objects.get(&exposed.token, ECHO).await?).await?;
    let (server, path) = (echo.echo_string("process").await?, &format!("/svc/{ECHO}"));
    world
        .create("pool:a", CLIENT, CreateChildArgs { dictionary: Some(exposed), ..none() })
        .await
        .unwrap();
    assert_eq!(world.puppet("pool:a").await?.call(path, "process").await?, server);

    world.lifecycle.stop_instance("pool:a").await?.unwrap();
    let token = objects.dictionary(&[(ECHO, &objects.echo("this run: ").await?)]).await?;
    let arguments =
        StartChildArgs { dictionary: Some(DictionaryRef { token }), ..Default::default() };
    start(&world.control("pool:a").await.unwrap(), arguments).await.unwrap();
    assert_eq!(world.puppet("pool:a").await?.call(path, "process").await?, "this run: process");
    world.lifecycle.stop_instance("pool:a").await?.unwrap();
    assert_eq!(world.puppet("pool:a").await?.call(path, "process").await?, server);
    Ok(())
}

pub async fn a_binder_starts_its_component_and_events_tell_of_it(test: &Startup) -> Result<()> {
    let world = World::new(test).await?;
    let watcher = world.puppet("watcher").await?;
    let stream =
        client::connect::<EventStreamMarker>(&watcher.0, "ns/svc/fuchsia.component.EventStream")?;
    stream.wait_for_ready().await?;
    world.puppet("server").await?;

    world.add("pool:a", SERVER).await;
    let (exposed, server) = create_proxy()?;
    world.realm.open_exposed_dir(&reference("pool:a"), server).await?.unwrap();
    let binder = connect::<BinderMarker>(&exposed)?;
    let mut seen = Vec::new();
    for last in [EventType::Started, EventType::Destroyed] {
        while !seen.contains(&last) {
            for header in stream.get_next().await?.into_iter().filter_map(|event| event.header) {
                assert_eq!(
                    header.moniker.as_deref(),
                    Some("pool:a"),
                    "only the collection is in scope"
                );
                seen.extend(header.event_type);
            }
        }
        let _destroyed_or_gone = world.destroy("pool:a").await;
    }
    binder.on_closed().await;
    assert_eq!(
        seen,
        [EventType::Resolved, EventType::Started, EventType::Stopped, EventType::Destroyed]
    );
    Ok(())
}
