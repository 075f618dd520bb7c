//! A program that does as the test says, and lends it its namespace as `ns`.

use alloc::format;
use alloc::rc::Rc;
use alloc::string::{String, ToString};

use cerise_component::{Namespace, Outgoing};
use cerise_fidl_examples::fuchsia_examples::{EchoRequest, EchoRequestStream};
use cerise_fidl_realm::fuchsia_component_runtime::{
    DictionaryRouterRequest, DictionaryRouterRequestStream, RouterResponse,
};
use cerise_test::{Result, Startup, println};
use cerise_vfs::{Directory, MemoryDirectory, Node};
use cerise_zx::ExitCode;
use sandbox_tests::support::{Objects, service};

cerise_config::config! {
    #[derive(Default)]
    struct Settings {
        prefix: String,
    }
}

pub async fn run(startup: Startup) -> Result<()> {
    let Startup { namespace, outgoing, config, arguments, numbered_handles, .. } = startup;
    let prefix = Settings::from_encoded(&config).unwrap_or_default().prefix;
    let given = format!("{arguments:?} and {} handles", numbered_handles.len());
    let (lent, maker) = (namespace.clone(), namespace);
    let outgoing = Outgoing::new()
        .protocol(move |requests| obey(requests, prefix.clone(), given.clone()))
        .protocol_at("router", move |requests| make_dictionaries(maker.clone(), requests))
        .directory("svc/example.Service", service("puppet", &["default"]))
        .directory("files", files()?)
        .node(
            "ns",
            Node::forward(move |path, flags, channel| {
                _ = lent.open(&format!("/{path}"), flags, channel)
            }),
        )
        .serve(outgoing);
    Ok(outgoing.await?)
}

/// `secret` and `inner/note`.
fn files() -> Result<Rc<MemoryDirectory>> {
    let files = MemoryDirectory::new(1 << 20);
    files.create_file("secret")?.write_at(0, b"secret")?;
    files.create_directory("inner")?.create_file("note")?.write_at(0, b"note")?;
    Ok(files)
}

async fn obey(mut requests: EchoRequestStream, prefix: String, given: String) -> Result<()> {
    while let Some(Ok(EchoRequest::EchoString { value, responder })) = requests.next().await {
        let (process, thread) = cerise_zx::own_koids()?;
        responder.send(&match value.as_str() {
            "process" => process.0.to_string(),
            "panic" => thread.0.to_string(),
            "given" => given.clone(),
            _ => format!("{prefix}{value}"),
        })?;
        match value.split_once(' ') {
            Some(("exit", code)) => cerise_runtime::exit(ExitCode(code.parse()?)),
            Some(("print", text)) => println!("{text}"),
            _ => assert_ne!(value, "panic", "the test asked for it"),
        }
    }
    Ok(())
}

async fn make_dictionaries(
    namespace: Namespace,
    mut requests: DictionaryRouterRequestStream,
) -> Result<()> {
    let objects = Objects::connect(&namespace)?;
    while let Some(Ok(DictionaryRouterRequest::Route { handle, responder, .. })) =
        requests.next().await
    {
        let dictionary =
            objects.dictionary(&[("example.Made", &objects.echo("made ").await?)]).await?;
        objects.0.capability_associate_handle(dictionary, handle).await?.unwrap();
        responder.send(Ok(RouterResponse::Success))?;
    }
    Ok(())
}
