//! What a program can reach, and what it cannot.

use cerise_component::Outgoing;
use cerise_fidl_component::fuchsia_boot::ArgumentsMarker;
use cerise_fidl_examples::fuchsia_examples::{EchoMarker, EchoServiceMarker, EchoServiceRequest};
use cerise_fidl_hardware::fuchsia_kernel::IrqResourceMarker;
use cerise_vfs::client::{read_file, write_file};
use cerise_vfs::{Flags, MemoryDirectory};
use cerise_zx::{ResourceKind, Status};

use crate::machine::{Program, boot, compile, program};
use crate::parent::serve_echo;

const ECHO: &str = "fuchsia.examples.Echo";
const SERVER: &str = "
    capabilities: [{protocol: 'fuchsia.examples.Echo'}, {service: 'fuchsia.examples.EchoService'},
                   {directory: 'files', path: '/files', rights: ['rw*']}],
    expose: [{protocol: 'fuchsia.examples.Echo', from: 'self'}, {directory: 'files', from: 'self'},
             {service: 'fuchsia.examples.EchoService', from: 'self'}]";

/// The eager users `a` and `b`, and a lazy server.
fn system(root: &str, uses: &str) -> Vec<(&'static str, Vec<u8>)> {
    let children = "children: [{name: 'server', url: '#server'},
        {name: 'a', url: '#user', startup: 'eager'}, {name: 'b', url: '#user', startup: 'eager'}]";
    vec![
        ("meta/root.cm", compile(&format!("{children}, {root}"))),
        ("server", program(SERVER)),
        ("user", program(&format!("use: [{uses}]"))),
    ]
}

fn serve_files(server: &mut Program) {
    server.serve(Outgoing::new().directory("files", MemoryDirectory::new(1 << 20)));
}

#[test]
fn a_connection_starts_its_provider_and_only_a_routed_one_does() {
    let offer = format!("offer: [{{protocol: '{ECHO}', from: '#server', to: '#a'}}]");
    boot(&system(&offer, &format!("{{protocol: '{ECHO}'}}")), async |machine| {
        let (a, b) = (machine.launch_of("a").await, machine.launch_of("b").await);
        let refused = b.namespace.connect::<EchoMarker>().unwrap();
        assert_eq!(refused.on_closed().await, Status::NOT_FOUND);
        let unlisted = a.namespace.connect::<ArgumentsMarker>().unwrap();
        assert_eq!(unlisted.on_closed().await, Status::NOT_FOUND);
        assert!(!machine.has_other_launches());

        let echo = a.namespace.connect::<EchoMarker>().unwrap();
        let reply = echo.echo_string("sent before the server exists");
        machine.launch_of("server").await.serve(Outgoing::new().protocol(serve_echo));
        assert_eq!(reply.await.unwrap(), "sent before the server exists");
    });
}

#[test]
fn a_service_is_followed_to_its_instance_and_member() {
    let service = "service: 'fuchsia.examples.EchoService'";
    let offer = format!("offer: [{{{service}, from: '#server', to: '#a'}}]");
    boot(&system(&offer, &format!("{{{service}}}")), async |machine| {
        let a = machine.launch_of("a").await;
        let instance = a.namespace.connect_service::<EchoServiceMarker>("default").unwrap();
        let echo = instance.connect_to_regular_echo().unwrap();
        let serve = async |request| {
            if let EchoServiceRequest::RegularEcho(requests) = request {
                serve_echo(requests).await;
            }
        };
        machine.launch_of("server").await.serve(Outgoing::new().service("default", serve));
        assert_eq!(echo.echo_string("hello").await.unwrap(), "hello");
    });
}

#[test]
fn a_directory_has_the_rights_and_the_subdir_of_its_route() {
    let offers = "offer: [{directory: 'files', from: '#server', to: '#a'},
        {directory: 'files', from: '#server', to: '#b', rights: ['r*'], subdir: 'inner'}]";
    let uses = "{directory: 'files', path: '/rw', rights: ['rw*']},
        {directory: 'files', path: '/r', rights: ['r*']}";
    boot(&system(offers, uses), async |machine| {
        let (a, b) = (machine.launch_of("a").await, machine.launch_of("b").await);
        let create = Flags::READ_WRITE | Flags::FLAG_MAYBE_CREATE;
        let inner = a.namespace.open_directory("/rw/inner", create).unwrap();
        serve_files(&mut machine.launch_of("server").await);
        write_file(&inner, "note", b"shared").await.unwrap();

        assert_eq!(b.namespace.read_file("/r/note", 100).await.unwrap(), b"shared");
        assert_eq!(b.namespace.read_file("/rw/note", 100).await, Err(Status::ACCESS_DENIED));
        assert!(b.namespace.read_file("/r/../inner/note", 100).await.is_err());
        let read_only = a.namespace.open_directory("/r/inner", Flags::READ_WRITE).unwrap();
        assert_eq!(read_only.on_closed().await, Status::ACCESS_DENIED);
    });
}

#[test]
fn storage_is_private_to_each_user() {
    let root = "capabilities: [{storage: 'data', from: '#server', backing_dir: 'files',
            storage_id: 'static_instance_id_or_moniker'}],
        offer: [{storage: 'data', from: 'self', to: ['#a', '#b']}]";
    boot(&system(root, "{storage: 'data', path: '/data'}"), async |machine| {
        let (a, b) = (machine.launch_of("a").await, machine.launch_of("b").await);
        let [a, b] =
            [&a, &b].map(|it| it.namespace.open_directory("/data", Flags::READ_WRITE).unwrap());
        serve_files(&mut machine.launch_of("server").await);
        write_file(&a, "note", b"mine").await.unwrap();
        assert_eq!(read_file(&a, "note", 100).await.unwrap(), b"mine");
        assert_eq!(read_file(&b, "note", 100).await, Err(Status::NOT_FOUND));
    });
}

#[test]
fn built_in_capabilities_are_routed_like_any_other() {
    let protocols = "protocol: ['fuchsia.boot.Arguments', 'fuchsia.kernel.IrqResource']";
    let root = format!(
        "offer: [{{{protocols}, from: 'parent', to: '#a'}},
            {{directory: 'config-data', from: 'parent', to: '#a', subdir: 'a'}}]"
    );
    let uses = format!("{{{protocols}}}, {{directory: 'config-data', path: '/c', rights: ['r*']}}");
    let mut files = system(&root, &uses);
    files.extend([("config/data/a/own", b"1".to_vec()), ("config/data/ab/other", b"2".to_vec())]);
    boot(&files, async |machine| {
        let (a, b) = (machine.launch_of("a").await, machine.launch_of("b").await);
        let arguments = a.namespace.connect::<ArgumentsMarker>().unwrap();
        assert_eq!(arguments.get_string("slot").await.unwrap().as_deref(), Some("a"));
        assert_eq!(arguments.get_string("other").await.unwrap(), None);

        let config = a.namespace.open_directory("/c", Flags::READ).unwrap();
        assert_eq!(cerise_vfs::client::list(&config).await.unwrap().len(), 1);
        assert_eq!(read_file(&config, "own", 100).await.unwrap(), b"1");

        let refused = b.namespace.connect::<IrqResourceMarker>().unwrap().get().await;
        assert_eq!(Status::from(refused.unwrap_err()), Status::NOT_FOUND);
        drop(a.namespace.connect::<IrqResourceMarker>().unwrap().get().await);
        assert_eq!(machine.resources.read(Vec::clone), [ResourceKind::Irq]);
    });
}
