//! An example client. It is a library so that tests can run it on the host.
#![no_std]

extern crate alloc;

use alloc::format;
use alloc::string::String;

use anyhow::{Context, Result, ensure};
use cerise_component::Namespace;
use cerise_fidl_examples::{EchoEvent, EchoLauncherMarker, EchoMarker, EchoServiceMarker};

const GREETING: &str = "hello";

/// Uses each way of reaching an echo. It prints a line for each answer, then `ok` if all were right.
pub async fn converse(namespace: &Namespace, mut print: impl FnMut(&str)) -> Result<()> {
    let mut heard = |way: &str, answer: String, expected: &str| {
        print(&format!("{way}: {answer:?}"));
        ensure!(answer == expected, "the {way} should have been {expected:?}");
        Ok(())
    };

    let echo = namespace.connect::<EchoMarker>()?;
    heard("reply", echo.echo_string(GREETING).await?, GREETING)?;

    echo.send_string(GREETING)?;
    let event =
        echo.take_event_stream().next().await.context("the server left without an event")?;
    let EchoEvent::OnString { response } = event?;
    heard("event", response, GREETING)?;

    // Two round trips: one for the channel, and one for the answer.
    let launcher = namespace.connect::<EchoLauncherMarker>()?;
    let launched = launcher.get_echo("launched").await?.into_proxy();
    heard("launched reply", launched.echo_string(GREETING).await?, "launched: hello")?;

    // One round trip: the request waits in the channel until the server has the other end.
    let (pipelined, server) = cerise_fidl::create_proxy::<EchoMarker>()?;
    launcher.get_echo_pipelined("pipelined", server)?;
    heard("pipelined reply", pipelined.echo_string(GREETING).await?, "pipelined: hello")?;

    let service = namespace.connect_service::<EchoServiceMarker>("default")?;
    let (regular, reversed) =
        (service.connect_to_regular_echo()?, service.connect_to_reversed_echo()?);
    heard("regular reply", regular.echo_string(GREETING).await?, GREETING)?;
    heard("reversed reply", reversed.echo_string(GREETING).await?, "olleh")?;

    print("ok");
    Ok(())
}
