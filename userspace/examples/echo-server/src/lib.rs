//! An example server. It is a library so that tests can run it on the host.
#![no_std]

extern crate alloc;

use alloc::format;
use alloc::string::String;

use cerise_component::Outgoing;
use cerise_fidl::ServerEnd;
use cerise_fidl_examples::{
    EchoLauncherRequest, EchoLauncherRequestStream, EchoMarker, EchoRequest, EchoRequestStream,
    EchoServiceRequest,
};

/// Everything that `echo-server.cml` declares.
pub fn outgoing() -> Outgoing {
    Outgoing::new()
        .protocol(|stream| serve_echo(stream, Manner::Plain))
        .protocol(serve_launcher)
        .service("default", |request| match request {
            EchoServiceRequest::RegularEcho(stream) => serve_echo(stream, Manner::Plain),
            EchoServiceRequest::ReversedEcho(stream) => serve_echo(stream, Manner::Reversed),
        })
}

enum Manner {
    Plain,
    Reversed,
    Prefixed(String),
}

impl Manner {
    fn echo(&self, value: String) -> String {
        match self {
            Self::Plain => value,
            Self::Reversed => value.chars().rev().collect(),
            Self::Prefixed(prefix) => format!("{prefix}: {value}"),
        }
    }
}

async fn serve_echo(
    mut stream: EchoRequestStream,
    manner: Manner,
) -> Result<(), cerise_fidl::Error> {
    while let Some(request) = stream.next().await {
        match request? {
            EchoRequest::EchoString { value, responder } => responder.send(&manner.echo(value))?,
            EchoRequest::SendString { value, control_handle } => {
                control_handle.send_on_string(&manner.echo(value))?;
            }
        }
    }
    Ok(())
}

async fn serve_launcher(mut stream: EchoLauncherRequestStream) -> anyhow::Result<()> {
    while let Some(request) = stream.next().await {
        match request? {
            EchoLauncherRequest::GetEcho { echo_prefix, responder } => {
                let (client, server) = cerise_fidl::create_endpoints()?;
                launch(server, echo_prefix);
                responder.send(client)?;
            }
            EchoLauncherRequest::GetEchoPipelined { echo_prefix, request, .. } => {
                launch(request, echo_prefix)
            }
        }
    }
    Ok(())
}

/// The echo has a task of its own, and so outlives the connection that launched it.
fn launch(server: ServerEnd<EchoMarker>, prefix: String) {
    cerise_zx::spawn(async {
        if let Err(error) = serve_echo(server.into_stream(), Manner::Prefixed(prefix)).await {
            log::warn!("closed a launched echo: {error}");
        }
    });
}
