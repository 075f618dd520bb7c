//! Runners that are components, and the configuration that any runner is given.

use std::rc::Rc;

use cerise_component::Outgoing;
use cerise_fidl::ServerEnd;
use cerise_fidl_component::fuchsia_component_decl::ProgramValue;
use cerise_fidl_component::fuchsia_component_decl::StartupMode::{Eager, Lazy};
use cerise_fidl_realm::fuchsia_component::{Error, StartChildArgs};
use cerise_fidl_realm::fuchsia_component_runner::{
    ComponentControllerMarker, ComponentControllerRequest, ComponentRunnerRequest,
    ComponentRunnerRequestStream, ComponentStartInfo, ComponentStopInfo,
};
use cerise_processargs::Purpose;
use cerise_vfs::client;
use cerise_watch::Watched;
use cerise_zx::{Status, Vmo};

use crate::controllers::{start, stopped};
use crate::machine::{Files, Program, boot, compile, program};
use crate::parent::{COLLECTIONS, Parent, REALM, system};

type Starts = Rc<Watched<Vec<(ComponentStartInfo, ServerEnd<ComponentControllerMarker>)>>>;

fn script_system() -> Files {
    let mut files = system(&format!(
        "use: [{REALM}], children: [{{name: 'runner', url: '#runner', startup: 'eager'}}],
         collections: [{{name: 'c', durability: 'transient', environment: '#e'}},
            {{name: 'bare', durability: 'transient'}}],
         environments: [{{name: 'e', extends: 'realm', __stop_timeout_ms: 1,
            runners: [{{runner: 'sh', from: '#runner'}}]}}]"
    ));
    let runner =
        "capabilities: [{runner: 'sh', path: '/svc/fuchsia.component.runner.ComponentRunner'}],
        expose: [{runner: 'sh', from: 'self'}]";
    files.extend([
        ("runner", program(runner)),
        ("script", compile("program: {runner: 'sh', file: 'bin/p'}")),
    ]);
    files
}

pub fn serve_runner(
    starts: Starts,
) -> impl FnMut(ComponentRunnerRequestStream) -> futures::future::LocalBoxFuture<'static, ()> {
    move |mut requests| {
        let starts = starts.clone();
        Box::pin(async move {
            while let Some(Ok(ComponentRunnerRequest::Start { start_info, controller, .. })) =
                requests.next().await
            {
                starts.update(|starts| starts.push((start_info, controller)));
            }
        })
    }
}

fn be_runner(mut runner: Program) -> Starts {
    let starts = Starts::default();
    runner.serve(Outgoing::new().protocol(serve_runner(starts.clone())));
    starts
}

#[test]
fn a_runner_gets_the_program_and_reports_its_end() {
    boot(&script_system(), async |machine| {
        let (parent, starts) =
            (Parent::of(machine).await, be_runner(machine.launch_of("runner").await));
        assert_eq!(
            parent.create("bare:x", "#script", Eager).await,
            Err(Error::InstanceCannotStart)
        );
        parent.create("c:x", "#script", Lazy).await.unwrap();
        let controller = parent.controller("c:x").await.unwrap();
        let arguments = StartChildArgs { arguments: Some(vec!["-n".into()]), ..Default::default() };
        let execution = start(&controller, arguments).await.unwrap();

        let (info, run) = starts.wait_for(Vec::pop).await;
        assert_eq!(info.resolved_url.as_deref(), Some("fuchsia-boot:///#script"));
        let values: Vec<_> = info.program.unwrap().into_iter().map(|entry| entry.value).collect();
        assert_eq!(
            values,
            [ProgramValue::List(vec!["-n".into()]), ProgramValue::Text("bin/p".into())]
        );
        let package = info.ns.unwrap().remove(0).directory.unwrap().into_proxy();
        assert_eq!(
            client::read_file(&package, "bin/p", 100).await.unwrap(),
            crate::machine::BINARY
        );

        execution.stop().unwrap();
        let mut run = run.into_stream();
        assert!(matches!(run.next().await, Some(Ok(ComponentControllerRequest::Stop { .. }))));
        assert!(matches!(run.next().await, Some(Ok(ComponentControllerRequest::Kill { .. }))));
        let end = ComponentStopInfo { termination_status: Some(Status::OK), exit_code: Some(9) };
        run.control_handle().send_on_stop(&end).unwrap();
        assert_eq!(stopped(&execution).await, (Status::OK, Some(9)));

        let execution = start(&controller, StartChildArgs::default()).await.unwrap();
        starts.wait_for(Vec::pop).await.1.close_with_epitaph(Error::InvalidArguments.into());
        assert_eq!(stopped(&execution).await, (Error::InvalidArguments.into(), None));
    });
}

#[test]
fn a_routed_value_reaches_the_program_and_a_missing_one_stops_the_start() {
    let mut files = system(&format!(
        "{COLLECTIONS}, use: [{REALM}], children: [{{name: 'source', url: '#source'}}],
         offer: [{{config: 'example.Level', from: '#source', to: '#c'}}]"
    ));
    let source = "capabilities: [{config: 'example.Level', type: 'uint8', value: 42}],
        expose: [{config: 'example.Level', from: 'self'}]";
    let tuned = "use: [{config: 'example.Level', key: 'level', type: 'uint8'}]";
    files.extend([("source", compile(source)), ("tuned", program(tuned))]);
    boot(&files, async |machine| {
        let parent = Parent::of(machine).await;
        assert_eq!(parent.create("kept:x", "#tuned", Eager).await, Err(Error::InstanceCannotStart));
        parent.create("c:x", "#tuned", Eager).await.unwrap();
        let config: Vmo = machine.launch_of("x").await.take(Purpose::Config).unwrap();
        let bytes = config.to_vec(1024).unwrap();
        // The checksum's length, the checksum, the header of a persisted value, and the struct.
        assert_eq!((&bytes[..2], bytes[2 + 32 + 8]), (&[32, 0][..], 42));
    });
}
