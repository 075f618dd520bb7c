//! Components that another component resolves.

use std::rc::Rc;

use cerise_component::Outgoing;
use cerise_fidl_component::fuchsia_component_resolution::{
    Component, Package, ResolverError, ResolverRequest, ResolverRequestStream,
};
use cerise_fidl_component::fuchsia_mem::{Buffer, Data};
use cerise_vfs::{BytesFile, Flags, Node, PseudoDirectory};
use cerise_zx::Vmo;

use crate::machine::{boot, compile, program};

fn system(url: &str) -> Vec<(&'static str, Vec<u8>)> {
    let root = format!(
        "children: [{{name: 'cache', url: '#cache'}}, {{name: 'app', url: '{url}',
            startup: 'eager', on_terminate: 'reboot', environment: '#base'}}],
         environments: [{{name: 'base', extends: 'realm',
            resolvers: [{{resolver: 'r', from: '#cache', scheme: 'pkg'}}]}}]"
    );
    let cache =
        "capabilities: [{resolver: 'r', path: '/svc/fuchsia.component.resolution.Resolver'}],
        expose: [{resolver: 'r', from: 'self'}]";
    vec![("meta/root.cm", compile(&root)), ("cache", program(cache))]
}

fn package(rights: Flags) -> Package {
    let directory: Rc<PseudoDirectory> = PseudoDirectory::new();
    directory.insert("bin/p", Node::file(BytesFile::new(b"packaged".as_slice()))).unwrap();
    let (client, server) = cerise_fidl::create_endpoints().unwrap();
    cerise_vfs::serve(directory, rights, server.into_channel());
    Package { directory: Some(client), ..Package::default() }
}

async fn serve_resolver(mut requests: ResolverRequestStream) {
    while let Some(Ok(ResolverRequest::Resolve { component_url, responder })) =
        requests.next().await
    {
        let rights = match component_url.as_str() {
            "pkg://app#m" => Ok(Flags::READ_EXECUTE),
            "pkg://data#m" => Ok(Flags::READ),
            _ => Err(ResolverError::PackageNotFound),
        };
        let manifest = program("");
        let buffer =
            Buffer { vmo: Vmo::from_bytes(&manifest).unwrap(), size: manifest.len() as u64 };
        let component = rights.map(|rights| Component {
            decl: Some(Data::Buffer(buffer)),
            package: Some(package(rights)),
            ..Component::default()
        });
        responder.send(component).unwrap();
    }
}

#[test]
fn a_packaged_program_starts_after_its_resolver_and_sees_its_package() {
    boot(&system("pkg://app#m"), async |machine| {
        machine.launch_of("cache").await.serve(Outgoing::new().protocol(serve_resolver));
        let app = machine.launch_of("app").await;
        assert_eq!(app.binary, b"packaged");
        assert_eq!(app.namespace.read_file("/pkg/bin/p", 100).await.unwrap(), b"packaged");
    });
}

#[test]
fn a_package_that_is_absent_or_not_executable_starts_nothing() {
    for (url, cause) in [("pkg://gone#m", "PackageNotFound"), ("pkg://data#m", "ACCESS_DENIED")] {
        boot(&system(url), async |machine| {
            machine.launch_of("cache").await.serve(Outgoing::new().protocol(serve_resolver));
            let failure = machine.failure().await;
            assert!(failure.contains(cause) && !machine.has_other_launches(), "{failure}");
        });
    }
}

#[test]
fn a_resolver_that_dies_fails_the_start() {
    boot(&system("pkg://app#m"), async |machine| {
        machine.launch_of("cache").await.exit(1);
        assert!(
            machine.failure().await.contains("/app cannot start: the resolver is out of reach")
        );
    });
}
