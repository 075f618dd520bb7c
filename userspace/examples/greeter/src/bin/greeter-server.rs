//! Greets whoever asks, in the words that its configuration gives.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

use alloc::format;
use alloc::string::String;

use cerise_component::Outgoing;
use greeter::{GreeterRequest, GreeterRequestStream};

cerise_config::config! {
    #[derive(Clone)]
    struct Settings {
        salutation: String,
        exclamation_marks: u8,
    }
}

cerise_runtime::main!(run);

async fn run(startup: cerise_runtime::Startup) -> anyhow::Result<()> {
    let settings = Settings::from_encoded(&startup.config)?;
    let outgoing = Outgoing::new().protocol(move |stream| serve(stream, settings.clone()));
    Ok(outgoing.serve(startup.outgoing).await?)
}

async fn serve(mut stream: GreeterRequestStream, settings: Settings) -> anyhow::Result<()> {
    while let Some(request) = stream.next().await {
        let GreeterRequest::Greet { name, responder } = request?;
        let marks = "!".repeat(settings.exclamation_marks.into());
        responder.send(&format!("{}, {name}{marks}", settings.salutation))?;
    }
    Ok(())
}
