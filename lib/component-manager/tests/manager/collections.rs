//! `Realm`: children that come and go.

use cerise_component::Outgoing;
use cerise_fidl_component::fuchsia_component_decl::StartupMode::{Eager, Lazy};
use cerise_fidl_component::fuchsia_component_decl::{
    Child, DependencyType, Offer, OfferProtocol, OnTerminate, Ref,
};
use cerise_fidl_examples::fuchsia_examples::EchoMarker;
use cerise_fidl_realm::fuchsia_component::{CreateChildArgs, Error, RealmMarker};
use cerise_fidl_realm::fuchsia_process::HandleInfo;
use cerise_processargs::Purpose;
use cerise_vfs::client;
use cerise_zx::{Event, Status};

use crate::machine::{boot, compile, program, program_with, settle};
use crate::parent::{COLLECTIONS, Parent, REALM, child, plain_system, reference, serve_echo};

fn offer_echo(from: &str) -> CreateChildArgs {
    let name = Some("fuchsia.examples.Echo".to_owned());
    let offer = OfferProtocol {
        source: Some(Ref::Child(reference(from))),
        source_name: name.clone(),
        target_name: name,
        dependency_type: Some(DependencyType::Strong),
        ..OfferProtocol::default()
    };
    CreateChildArgs { dynamic_offers: Some(vec![Offer::Protocol(offer)]), ..Default::default() }
}

fn with_handle(id: u32) -> CreateChildArgs {
    let handle = HandleInfo { handle: Event::create().unwrap().into(), id };
    CreateChildArgs { numbered_handles: Some(vec![handle]), ..CreateChildArgs::default() }
}

#[test]
fn a_lazy_child_starts_when_what_it_exposes_is_opened() {
    boot(&plain_system(), async |machine| {
        let parent = Parent::of(machine).await;
        parent.create("c:s", "#server", Lazy).await.unwrap();
        assert!(machine.component("parent/c:s").await.resolution().is_none());
        let exposed = parent.exposed("c:s").await.unwrap();
        assert_eq!(client::list(&exposed).await.unwrap()[0].name, "fuchsia.examples.Echo");
        assert!(!machine.has_other_launches());

        let echo = client::connect::<EchoMarker>(&exposed, "fuchsia.examples.Echo").unwrap();
        let mut server = machine.launch_of("s").await;
        assert_eq!(
            (parent.program.group.as_deref(), server.group.as_deref()),
            (None, Some("/parent"))
        );
        server.serve(Outgoing::new().protocol(serve_echo));
        assert_eq!(echo.echo_string("hello").await.unwrap(), "hello");

        parent.destroy("c:s").await.unwrap();
        assert_eq!((machine.killed(), parent.list("c").await), (vec!["s".into()], Ok(vec![])));
        exposed.on_closed().await;
    });
}

#[test]
fn a_bad_request_gets_its_error_and_changes_nothing() {
    let mut files = plain_system();
    files.extend([
        ("no-binary", compile("program: {runner: 'elf', binary: 'bin/gone'}")),
        ("vital", program_with("main_process_critical: 'true'", "")),
    ]);
    boot(&files, async |machine| {
        let parent = Parent::of(machine).await;
        parent.create("c:taken", "#absent", Lazy).await.unwrap();
        let (job, none) = (child("x", "#job", Lazy), CreateChildArgs::default);
        let critical = Child { on_terminate: Some(OnTerminate::Reboot), ..job.clone() };
        let placed = Child { environment: Some("e".into()), ..job.clone() };
        for (collection, child, arguments, error) in [
            ("nowhere", job.clone(), none(), Error::CollectionNotFound),
            ("c", child("taken", "#job", Lazy), none(), Error::InstanceAlreadyExists),
            ("c", child("a/b", "#job", Lazy), none(), Error::InvalidArguments),
            ("c", child(&"n".repeat(256), "#job", Lazy), none(), Error::InvalidArguments),
            ("c", child("x", "no url", Lazy), none(), Error::InvalidArguments),
            ("c", Child::default(), none(), Error::InvalidArguments),
            ("c", placed, none(), Error::InvalidArguments),
            ("c", critical, none(), Error::AccessDenied),
            ("c", child("x", "#vital", Eager), none(), Error::AccessDenied),
            ("c", job.clone(), offer_echo("fixed"), Error::InvalidArguments),
            ("c", job.clone(), with_handle(Purpose::user_number(0)), Error::InvalidArguments),
            ("open", job.clone(), offer_echo("nobody"), Error::InvalidArguments),
            ("open", job.clone(), offer_echo("open:x"), Error::DependencyCycle),
            ("once", job.clone(), with_handle(Purpose::Job.number()), Error::InvalidArguments),
            ("once", child("x", "#absent", Lazy), none(), Error::InstanceCannotResolve),
            ("c", child("x", "#no-binary", Eager), none(), Error::InstanceCannotStart),
        ] {
            let created = parent.create_with(collection, &child, arguments).await;
            assert_eq!(created, Err(error), "{collection} {child:?}");
            assert_eq!(machine.component("parent").await.children().len(), 2);
        }
        assert_eq!(parent.destroy("fixed").await, Err(Error::InvalidArguments));
        assert_eq!(parent.destroy("c:nobody").await, Err(Error::InstanceNotFound));
        assert_eq!(parent.destroy("nowhere:x").await, Err(Error::CollectionNotFound));
        assert_eq!(parent.list("nowhere").await, Err(Error::CollectionNotFound));
        assert_eq!(parent.list("..").await, Err(Error::InvalidArguments));
        assert_eq!(parent.exposed("c:taken").await.err(), Some(Error::InstanceCannotResolve));
        assert_eq!(parent.exposed("c:..").await.err(), Some(Error::InvalidArguments));
        assert_eq!(parent.controller("nobody").await.err(), Some(Error::InstanceNotFound));
        assert!(!machine.has_other_launches() && !machine.has_failed());
    });
}

#[test]
fn a_long_list_comes_sorted_in_batches() {
    boot(&plain_system(), async |machine| {
        let parent = Parent::of(machine).await;
        let names: Vec<String> = (0..200).map(|number| format!("n{number:03}")).collect();
        for name in names.iter().rev() {
            parent.create(&format!("c:{name}"), "#job", Lazy).await.unwrap();
        }
        assert_eq!(parent.list("c").await.unwrap(), [&names[..128], &names[128..]]);
    });
}

#[test]
fn a_single_run_child_gets_its_handles_and_goes_when_it_stops() {
    boot(&plain_system(), async |machine| {
        let (parent, number) = (Parent::of(machine).await, Purpose::user_number(3));
        parent.create_with("once", &child("x", "#job", Lazy), with_handle(number)).await.unwrap();
        let controller = parent.controller("once:x").await.unwrap();
        let mut job = machine.launch_of("x").await;
        assert!(job.take::<Event>(Purpose::Numbered(number)).is_some());
        job.exit(0);
        controller.on_closed().await;
        assert!(!machine.exists("parent/once:x"));
    });
}

#[test]
fn dynamic_children_go_when_their_parent_stops_and_static_ones_stay() {
    boot(&plain_system(), async |machine| {
        let parent = Parent::of(machine).await;
        parent.create("open:server", "#server", Eager).await.unwrap();
        let client = child("client", "#client", Eager);
        parent.create_with("open", &client, offer_echo("open:server")).await.unwrap();
        machine.launch_of("client").await.idle();
        machine.component("parent/fixed").await.start("a test").await.unwrap();

        machine.component("parent").await.stop().await;
        assert_eq!(machine.killed(), ["parent", "client", "server"]);
        assert_eq!(machine.component("parent").await.children().len(), 1);
        assert!(machine.component("parent/fixed").await.run().is_some());
    });
}

#[test]
fn a_dynamic_offer_lasts_as_long_as_its_source() {
    boot(&plain_system(), async |machine| {
        let parent = Parent::of(machine).await;
        parent.create("open:server", "#server", Eager).await.unwrap();
        machine.launch_of("server").await.serve(Outgoing::new().protocol(serve_echo));
        let client = child("client", "#client", Eager);
        parent.create_with("open", &client, offer_echo("open:server")).await.unwrap();
        let client = machine.launch_of("client").await;
        let connect = || client.namespace.connect::<EchoMarker>().unwrap();
        assert_eq!(connect().echo_string("hello").await.unwrap(), "hello");

        parent.destroy("open:server").await.unwrap();
        parent.create("open:server", "#server", Lazy).await.unwrap();
        assert_eq!(connect().on_closed().await, Status::NOT_FOUND);
    });
}

#[test]
fn the_realm_of_a_destroyed_component_says_that_it_died() {
    let mut files = plain_system();
    files.push(("inner", program(&format!("{COLLECTIONS}, use: [{REALM}]"))));
    boot(&files, async |machine| {
        let parent = Parent::of(machine).await;
        parent.create("c:inner", "#inner", Eager).await.unwrap();
        let mut inner = Parent::named(machine, "inner").await;
        inner.create("c:x", "#job", Eager).await.unwrap();
        inner.program.namespace = Default::default();
        parent.destroy("c:inner").await.unwrap();
        assert_eq!(machine.killed(), ["x", "inner"]);
        assert_eq!(inner.create("c:y", "#job", Lazy).await, Err(Error::InstanceDied));
        assert_eq!(inner.list("c").await, Err(Error::InstanceDied));
        assert_eq!(inner.destroy("c:x").await, Err(Error::InstanceDied));
    });
}

#[test]
fn a_component_that_hoards_connections_harms_only_itself() {
    let mut files = plain_system();
    files.push(("inner", program(&format!("{COLLECTIONS}, use: [{REALM}]"))));
    boot(&files, async |machine| {
        let parent = Parent::of(machine).await;
        parent.create("c:inner", "#inner", Eager).await.unwrap();
        let mut inner = Parent::named(machine, "inner").await;
        let mut hoard = Vec::new();
        while inner.is_answered().await {
            let next = inner.program.namespace.connect::<RealmMarker>().unwrap();
            hoard.push(std::mem::replace(&mut inner.realm, next));
        }
        assert!((1000..=1024).contains(&hoard.len()), "{}", hoard.len());
        assert_eq!(parent.list("c").await.unwrap().len(), 1);

        hoard.clear();
        settle().await;
        inner.realm = inner.program.namespace.connect::<RealmMarker>().unwrap();
        assert!(inner.is_answered().await);
    });
}

impl Parent {
    async fn is_answered(&self) -> bool {
        self.realm.destroy_child(&reference("c:nobody")).await.is_ok()
    }
}
