//! Event streams, and the connections and output that reach a provider through them.

use cerise_fidl::ServerEnd;
use cerise_fidl_component::cerise_component::StartupMarker;
use cerise_fidl_component::fuchsia_component_decl::StartupMode::{Eager, Lazy};
use cerise_fidl_logger::{LogSinkMarker, LogSinkRequest};
use cerise_fidl_realm::fuchsia_component::{
    Event, EventPayload, EventStreamMarker, EventStreamProxy,
};
use cerise_fidl_sys2::EventSourceMarker;
use cerise_processargs::Purpose;
use cerise_realm::Builtin;
use cerise_vfs::client;
use cerise_zx::{Socket, Status};

use crate::machine::{Files, Program, boot, compile, program, settle};
use crate::parent::{COLLECTIONS, Parent, REALM, system};

const SINK: &str = "protocol: 'fuchsia.logger.LogSink'";

fn watching(events: &str) -> Files {
    system(&format!("{COLLECTIONS}, use: [{REALM}, {{event_stream: {events}, from: 'framework'}}]"))
}

async fn subscribe(reader: &Program) -> EventStreamProxy {
    let stream = reader.namespace.connect::<EventStreamMarker>().unwrap();
    stream.wait_for_ready().await.unwrap();
    stream
}

async fn read(stream: &EventStreamProxy, count: usize) -> Vec<Event> {
    let mut events = Vec::new();
    while events.len() < count {
        events.extend(stream.get_next().await.unwrap());
    }
    events
}

fn told(events: &[Event]) -> Vec<String> {
    let headers = events.iter().map(|event| event.header.as_ref().unwrap());
    headers
        .map(|it| format!("{:?} {}", it.event_type.unwrap(), it.moniker.as_ref().unwrap()))
        .collect()
}

#[test]
fn a_life_is_told_in_order() {
    let all = "['discovered', 'resolved', 'started', 'stopped', 'unresolved', 'destroyed']";
    boot(&watching(all), async |machine| {
        let parent = Parent::of(machine).await;
        let stream = subscribe(&parent.program).await;
        parent.create("c:x", "#job", Eager).await.unwrap();
        machine.launch_of("x").await.exit(7);
        let mut events = read(&stream, 4).await;
        machine.component("parent/c:x").await.unresolve().await;
        parent.destroy("c:x").await.unwrap();
        events.extend(read(&stream, 2).await);

        let life = ["Discovered", "Resolved", "Started", "Stopped", "Unresolved", "Destroyed"];
        assert_eq!(told(&events), life.map(|step| format!("{step} c:x")));
        assert!(
            matches!(&events[3].payload, Some(EventPayload::Stopped(it)) if it.exit_code == Some(7))
        );
        let url = events[0].header.as_ref().unwrap().component_url.as_deref();
        assert_eq!(url, Some("fuchsia-boot:///#job"));
    });
}

#[test]
fn a_scope_hides_the_rest_and_an_unrouted_stream_closes() {
    let root = "children: [{name: 'reader', url: '#reader', startup: 'eager'},
            {name: 'stranger', url: '#reader', startup: 'eager'},
            {name: 'seen', url: '#job'}, {name: 'unseen', url: '#job'}],
        offer: [{event_stream: 'started', from: 'parent', to: '#reader', scope: ['#seen']},
            {protocol: 'fuchsia.sys2.EventSource', from: 'parent', to: '#reader'}]";
    let reader = "use: [{event_stream: 'started'}, {protocol: 'fuchsia.sys2.EventSource'}]";
    let files =
        [("meta/root.cm", compile(root)), ("reader", program(reader)), ("job", program(""))];
    boot(&files, async |machine| {
        let (reader, stranger) =
            (machine.launch_of("reader").await, machine.launch_of("stranger").await);
        let source = reader.namespace.connect::<EventSourceMarker>().unwrap();
        let older = source.take_static_event_stream().await.unwrap().unwrap().into_proxy();
        let newer = subscribe(&reader).await;
        for name in ["unseen", "seen"] {
            machine.component(name).await.start("a test").await.unwrap();
        }
        assert_eq!(told(&read(&older, 1).await), ["Started seen"]);
        assert_eq!(told(&read(&newer, 1).await), ["Started seen"]);
        let refused = stranger.namespace.connect::<EventStreamMarker>().unwrap();
        assert_eq!(refused.on_closed().await, Status::NOT_FOUND);
    });
}

#[test]
fn a_reader_that_falls_far_behind_is_told_so() {
    boot(&watching("['discovered', 'destroyed']"), async |machine| {
        let parent = Parent::of(machine).await;
        let stream = subscribe(&parent.program).await;
        let url = format!("#{}", ["long"; 800].join("/"));
        for _ in 0..300 {
            parent.create("c:x", &url, Lazy).await.unwrap();
            parent.destroy("c:x").await.unwrap();
        }
        assert_eq!(stream.on_closed().await, Status::NO_RESOURCES);
    });
}

#[test]
fn a_debugger_holds_a_program_until_it_lets_go() {
    boot(&watching("'debug_started'"), async |machine| {
        let parent = Parent::of(machine).await;
        let stream = subscribe(&parent.program).await;
        parent.create("c:x", "#job", Lazy).await.unwrap();
        let child = machine.component("parent/c:x").await;
        child.start_with("a test", Default::default()).await.unwrap();
        let Some(EventPayload::DebugStarted(debug)) = read(&stream, 1).await.remove(0).payload
        else {
            panic!()
        };
        settle().await;
        assert!(!machine.has_other_launches());

        drop(debug.break_on_start);
        child.start("a test").await.unwrap();
        let runtime = debug.runtime_dir.unwrap().into_proxy();
        assert_eq!(client::read_file(&runtime, "elf/process_id", 100).await.unwrap(), b"7");
        assert_eq!(client::read_file(&runtime, "elf/job_id", 100).await.unwrap(), b"6");
    });
}

#[test]
fn output_waits_for_the_ready_line_and_reaches_the_log_under_its_writers_name() {
    let root = format!(
        "children: [{{name: 'archivist', url: '#archivist'}}, {{name: 'app', url: '#app', startup: 'eager'}}],
         offer: [{{event_stream: 'capability_requested', from: 'parent', to: '#archivist'}},
            {{{SINK}, from: '#archivist', to: '#app'}},
            {{protocol: 'cerise.component.Startup', from: 'parent', to: '#app'}}]"
    );
    let archivist = format!(
        "capabilities: [{{{SINK}}}], expose: [{{{SINK}, from: 'self'}}],
         use: [{{event_stream: 'capability_requested', filter: {{name: 'fuchsia.logger.LogSink'}}}}]"
    );
    let files = [
        ("meta/root.cm", compile(&root)),
        ("archivist", program(&archivist)),
        ("app", program(&format!("use: [{{{SINK}}}, {{protocol: 'cerise.component.Startup'}}]"))),
        (Builtin::READY_ARGUMENT, b"600".to_vec()),
    ];
    boot(&files, async |machine| {
        let mut app = machine.launch_of("app").await;
        let output: Socket = app.take(Purpose::Stdout).unwrap();
        for piece in ["first li", "ne\r\nunfinished"] {
            output.write(piece.as_bytes()).unwrap();
        }
        drop(output);
        settle().await;
        assert!(machine.component("archivist").await.resolution().is_none());

        app.namespace.connect::<StartupMarker>().unwrap().succeed().unwrap();
        let stream = subscribe(&machine.launch_of("archivist").await).await;
        let mut events = read(&stream, 1).await;
        assert_eq!(told(&events), ["CapabilityRequested app"]);
        let Some(EventPayload::CapabilityRequested(request)) = events.remove(0).payload else {
            panic!()
        };
        let mut sink = ServerEnd::<LogSinkMarker>::new(request.capability.unwrap()).into_stream();
        let Some(Ok(LogSinkRequest::ConnectStructured { socket, .. })) = sink.next().await else {
            panic!()
        };
        for line in ["first line", "unfinished"] {
            let mut bytes = [0; 256];
            let count = socket.receive(&mut bytes).await.unwrap();
            let record = cerise_log::Record::decode(&bytes[..count]).unwrap();
            assert_eq!(record.severity, cerise_log::Severity::INFO);
            assert_eq!(
                record.arguments().collect::<Vec<_>>(),
                [("message", cerise_log::Value::Text(line.into()))]
            );
        }
    });
}
