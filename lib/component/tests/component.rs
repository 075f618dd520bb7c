//! One component's outgoing directory as another's namespace.
#![cfg(test)]

use std::time::Duration;

use cerise_component::{Flags, Namespace, Outgoing};
use cerise_fidl_examples::*;
use cerise_vfs::{BytesFile, Node, PseudoDirectory};
use cerise_zx::{Channel, Status};
use futures::future::join;

fn run<T>(test: impl Future<Output = T>) -> T {
    cerise_zx::block_on(cerise_zx::timeout(Duration::from_secs(30), test)).expect("the test hung")
}

/// Also checks that the server runs for as long as the client needs it, and no longer.
fn with_client(outgoing: Outgoing, client: impl AsyncFnOnce(Namespace)) {
    let (near, far) = Channel::create().unwrap();
    let served = async { outgoing.serve(far).await.map(|()| cerise_zx::now()) };
    let used = async {
        client(Namespace::new([("/".into(), near)])).await;
        cerise_zx::now()
    };
    let (server_end, client_end) = run(join(served, used));
    assert!(server_end.unwrap() >= client_end);
}

async fn answer(name: &str, mut stream: EchoRequestStream) -> Result<(), cerise_fidl::Error> {
    while let Some(EchoRequest::EchoString { value, responder }) =
        stream.next().await.transpose()?
    {
        responder.send(&format!("{name}{value}"))?;
    }
    Ok(())
}

#[test]
fn protocols_and_services_are_found_by_name() {
    let outgoing = Outgoing::new()
        .protocol(|stream| answer("usual", stream))
        .protocol_at("example.Other", |stream| answer("other", stream))
        .service("default", |request| match request {
            EchoServiceRequest::RegularEcho(stream) => answer("regular", stream),
            EchoServiceRequest::ReversedEcho(stream) => answer("reversed", stream),
        });
    with_client(outgoing, async |namespace| {
        let service = |instance| namespace.connect_service::<EchoServiceMarker>(instance).unwrap();
        let echoes = [
            (namespace.connect::<EchoMarker>(), Ok("usual")),
            (namespace.connect_at::<EchoMarker>("example.Other"), Ok("other")),
            (namespace.connect_at::<EchoMarker>("example.Missing"), Err(Status::NOT_FOUND)),
            (service("default").connect_to_regular_echo(), Ok("regular")),
            (service("default").connect_to_reversed_echo(), Ok("reversed")),
            (service("missing").connect_to_regular_echo(), Err(Status::NOT_FOUND)),
        ];
        drop(namespace);
        for (echo, expected) in echoes {
            assert_eq!(
                echo.unwrap().echo_string("").await.map_err(Status::from),
                expected.map(String::from)
            );
        }
    });
}

#[test]
fn a_failed_connection_costs_no_other() {
    with_client(Outgoing::new().protocol(|stream| answer("+", stream)), async |namespace| {
        let [failing, sound] = [(); 2].map(|()| namespace.connect::<EchoMarker>().unwrap());
        assert!(failing.echo_string(&"x".repeat(32)).await.unwrap_err().is_closed());
        assert_eq!(sound.echo_string("x").await.unwrap(), "+x");
    });
}

#[test]
fn a_repeated_or_invalid_name_fails_the_server() {
    for (name, status) in
        [(EchoMarker::PROTOCOL_NAME, Status::ALREADY_EXISTS), ("..", Status::BAD_PATH)]
    {
        let serve = |stream| answer("", stream);
        let outgoing = Outgoing::new().protocol(serve).protocol_at(name, serve);
        assert_eq!(run(outgoing.serve(Channel::create().unwrap().0)), Err(status));
    }
}

#[test]
fn a_path_belongs_to_the_innermost_directory_that_holds_it() {
    let namespace = Namespace::new(["/config", "/config/data"].map(|mount| {
        let (directory, (client, server)) = (PseudoDirectory::new(), Channel::create().unwrap());
        for path in ["file", "data/file", "database"] {
            directory.insert(path, Node::file(BytesFile::new(mount.as_bytes()))).unwrap();
        }
        cerise_vfs::serve(directory, Flags::READ, server);
        (mount.to_owned(), client)
    }));
    for (path, expected) in [
        ("/config/file", Ok("/config")),
        ("/config/database", Ok("/config")),
        ("/config/data/file", Ok("/config/data")),
        ("/config/data/", Err(Status::NOT_FILE)),
        ("/configfile", Err(Status::NOT_FOUND)),
        ("/config/data/../file", Err(Status::BAD_PATH)),
        ("config/file", Err(Status::BAD_PATH)),
    ] {
        assert_eq!(run(namespace.read_file(path, 99)), expected.map(Vec::from), "{path}");
    }
}
