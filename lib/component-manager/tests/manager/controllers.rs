//! `Controller`, `ExecutionController` and `Binder`, and how programs are stopped.

use cerise_fidl::ServerEnd;
use cerise_fidl_component::fuchsia_component_decl::StartupMode::Lazy;
use cerise_fidl_realm::fuchsia_component::{
    BinderMarker, ControllerProxy, Error, ExecutionControllerEvent, ExecutionControllerProxy,
    NamespaceEntry, StartChildArgs,
};
use cerise_fidl_realm::fuchsia_process_lifecycle::{LifecycleMarker, LifecycleRequest};
use cerise_processargs::Purpose;
use cerise_vfs::{Flags, MemoryDirectory, client};
use cerise_zx::{ExitCode, Status};
use futures::future::join_all;

use crate::machine::{CRASHED_THREAD, Files, boot, compile, program_with, settle};
use crate::parent::{ECHO, Parent, REALM, plain_system, system};

const NOTIFY: &str = "lifecycle: {stop_event: 'notify'}";

pub async fn start(
    controller: &ControllerProxy,
    arguments: StartChildArgs,
) -> Result<ExecutionControllerProxy, Error> {
    let (execution, server) = cerise_fidl::create_proxy().unwrap();
    controller.start(arguments, server).await.unwrap().map(|()| execution)
}

pub async fn stopped(execution: &ExecutionControllerProxy) -> (Status, Option<i64>) {
    let event = execution.take_event_stream().next().await.unwrap().unwrap();
    let ExecutionControllerEvent::OnStop { stopped_payload } = event else { panic!("{event:?}") };
    (stopped_payload.status.unwrap(), stopped_payload.exit_code)
}

fn mount(path: &str) -> StartChildArgs {
    let (directory, server) = cerise_fidl::create_endpoints().unwrap();
    cerise_vfs::serve(MemoryDirectory::new(1024), Flags::READ, server.into_channel());
    let entry = NamespaceEntry { path: Some(path.into()), directory: Some(directory) };
    StartChildArgs { namespace_entries: Some(vec![entry]), ..StartChildArgs::default() }
}

/// The child `polite` is asked to stop, and has `timeout_ms` for it.
fn polite_system(timeout_ms: u32) -> Files {
    let mut files = system(&format!(
        "use: [{REALM}], children: [{{name: 'polite', url: '#polite', environment: '#e'}}],
         environments: [{{name: 'e', extends: 'realm', __stop_timeout_ms: {timeout_ms}}}]"
    ));
    files.push(("polite", program_with(NOTIFY, "")));
    files
}

#[test]
fn a_controller_runs_a_child_again_and_again() {
    boot(&plain_system(), async |machine| {
        let controller = Parent::of(machine).await.controller("fixed").await.unwrap();
        for (code, status) in [(0, Status::OK), (3, Error::InstanceDied.into())] {
            assert_eq!(controller.is_started().await.unwrap(), Ok(false));
            let execution = start(&controller, StartChildArgs::default()).await.unwrap();
            assert_eq!(controller.is_started().await.unwrap(), Ok(true));
            let again = start(&controller, StartChildArgs::default()).await;
            assert_eq!(again.err(), Some(Error::InstanceAlreadyStarted));
            machine.launch_of("fixed").await.exit(code);
            assert_eq!(stopped(&execution).await, (status, Some(code)));
            execution.on_closed().await;
        }
        let execution = start(&controller, StartChildArgs::default()).await.unwrap();
        execution.stop().unwrap();
        assert_eq!(stopped(&execution).await, (Status::OK, None));
        assert_eq!(controller.destroy().await.unwrap(), Err(Error::AccessDenied));
    });
}

#[test]
fn a_start_adds_to_the_namespace_and_the_arguments_but_replaces_nothing() {
    let mut files = plain_system();
    files.push(("tool", program_with("environ: ['A=1']", &format!("use: [{{{ECHO}}}]"))));
    boot(&files, async |machine| {
        let parent = Parent::of(machine).await;
        parent.create("c:x", "#tool", Lazy).await.unwrap();
        let controller = parent.controller("c:x").await.unwrap();
        for path in ["/svc", "/svc/inner", "/pkg", "/", "relative", "/a/../svc"] {
            assert_eq!(
                start(&controller, mount(path)).await.err(),
                Some(Error::InvalidArguments),
                "{path}"
            );
        }
        assert!(!machine.has_other_launches());

        let arguments = StartChildArgs { arguments: Some(vec!["more".into()]), ..mount("/svc2") };
        start(&controller, arguments).await.unwrap();
        let tool = machine.launch_of("x").await;
        assert_eq!(tool.namespace.paths().collect::<Vec<_>>(), ["/svc", "/svc2"]);
        assert_eq!(
            (tool.arguments.join(" "), tool.environment.join(" ")),
            ("-v more".into(), "A=1".into())
        );
        tool.idle();
        assert_eq!(controller.destroy().await.unwrap(), Ok(()));
        controller.on_closed().await;
    });
}

#[test]
fn a_binder_starts_its_component_and_closes_when_that_stops() {
    boot(&plain_system(), async |machine| {
        let exposed = Parent::of(machine).await.exposed("fixed").await.unwrap();
        let binder = client::connect::<BinderMarker>(&exposed, "fuchsia.component.Binder").unwrap();
        let job = machine.launch_of("fixed").await;
        settle().await;
        assert!(futures::FutureExt::now_or_never(binder.on_closed()).is_none());
        job.exit(ExitCode::FAULT.0);
        binder.on_closed().await;

        let crash = machine.manager().take_crash(CRASHED_THREAD).unwrap();
        assert_eq!(crash.moniker.to_string(), "/parent/fixed");
        assert!(machine.manager().take_crash(CRASHED_THREAD).is_none());
    });
}

#[test]
fn a_program_that_asks_is_told_to_stop_and_the_next_run_waits_for_it() {
    boot(&polite_system(600_000), async |machine| {
        let controller = Parent::of(machine).await.controller("polite").await.unwrap();
        let execution = start(&controller, StartChildArgs::default()).await.unwrap();
        let mut polite = machine.launch_of("polite").await;
        let lifecycle: ServerEnd<LifecycleMarker> = polite.take(Purpose::Lifecycle).unwrap();
        execution.stop().unwrap();
        let LifecycleRequest::Stop { .. } = lifecycle.into_stream().next().await.unwrap().unwrap();

        let (_next, server) = cerise_fidl::create_proxy().unwrap();
        let restarted = controller.start(StartChildArgs::default(), server);
        settle().await;
        assert!(machine.killed().is_empty() && !machine.has_other_launches());
        polite.exit(0);
        assert_eq!(stopped(&execution).await, (Status::OK, Some(0)));
        assert_eq!(restarted.await.unwrap(), Ok(()));
    });
}

#[test]
fn one_that_does_not_listen_is_killed() {
    boot(&polite_system(1), async |machine| {
        let controller = Parent::of(machine).await.controller("polite").await.unwrap();
        let execution = start(&controller, StartChildArgs::default()).await.unwrap();
        execution.stop().unwrap();
        assert_eq!(
            stopped(&execution).await,
            (Error::InstanceDied.into(), Some(ExitCode::KILLED.0))
        );
    });
}

/// `a` feeds `b`, which feeds `c`; `c` is critical.
fn chain() -> Files {
    let link = format!(
        "use: [{{{ECHO}}}], capabilities: [{{{ECHO}}}], expose: [{{{ECHO}, from: 'self'}}]"
    );
    let root = format!(
        "children: [{{name: 'b', url: '#link', startup: 'eager'}},
            {{name: 'a', url: '#link', startup: 'eager'}},
            {{name: 'c', url: '#link', startup: 'eager', on_terminate: 'reboot'}}],
         offer: [{{{ECHO}, from: '#a', to: '#b'}}, {{{ECHO}, from: '#b', to: '#c'}},
            {{{ECHO}, from: '#c', to: '#a', dependency: 'weak'}}]"
    );
    vec![("meta/root.cm", compile(&root)), ("link", program_with("", &link))]
}

#[test]
fn a_shutdown_stops_users_first_and_nothing_starts_again() {
    boot(&chain(), async |machine| {
        let programs = join_all(["a", "b", "c"].map(|name| machine.launch_of(name))).await;
        machine.manager().shut_down().await;
        assert_eq!(machine.killed(), ["c", "b", "a"]);
        let late = programs[0]
            .namespace
            .connect::<cerise_fidl_examples::fuchsia_examples::EchoMarker>()
            .unwrap();
        assert_eq!(late.on_closed().await, Status::UNAVAILABLE);
        machine.manager().exit();
        assert_eq!(machine.end().await, Ok(()));
    });
}

#[test]
fn an_unresolved_realm_forgets_its_children_and_starts_afresh() {
    boot(&chain(), async |machine| {
        let old = join_all(["a", "b", "c"].map(|name| machine.launch_of(name))).await;
        let (root, b) = (machine.manager().root(), machine.component("b").await);
        root.unresolve().await;
        assert_eq!(machine.killed(), ["c", "b", "a"]);
        assert!(root.resolution().is_none() && b.is_gone() && !machine.exists("b"));

        root.start("a test").await.unwrap();
        machine.launch_of("b").await;
        assert!(machine.component("b").await.id != b.id && !machine.has_failed());
        drop(old);
    });
}
