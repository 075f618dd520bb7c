//! The test manager, and the component that it creates around each test.
#![cfg_attr(cerise_guest, no_std, no_main)]

extern crate alloc;

mod program;
mod runner;

use alloc::rc::Rc;

use anyhow::{Context, Result};
use cerise_component::Outgoing;
use cerise_fidl::ServerEnd;
use cerise_fidl_test::cerise_test::{SuiteRealmMarker, SuiteRealmRequest};
use cerise_runtime::Startup;
use cerise_test_manager::runner::Kind;
use cerise_test_manager::{Manager, SUITE_REALM_HANDLE, SuiteRun, trouble};
use cerise_zx::Channel;

use crate::program::Launcher;
use crate::runner::Runner;

cerise_runtime::main!(run);

async fn run(mut startup: Startup) -> Result<()> {
    if let Some(handle) = startup.numbered_handles.remove(&SUITE_REALM_HANDLE) {
        return be_suite_realm(startup, handle.into()).await;
    }
    let manager = Manager::new(startup.namespace);
    let outgoing = Outgoing::new().protocol(move |requests| manager.clone().serve(requests));
    Ok(outgoing.serve(startup.outgoing).await?)
}

async fn be_suite_realm(startup: Startup, channel: Channel) -> Result<()> {
    let mut requests = ServerEnd::<SuiteRealmMarker>::new(channel).into_stream();
    let SuiteRealmRequest::Run { url, options, listener, surroundings, responder } =
        requests.next().await.context("the test manager asked for nothing")??;
    let Startup { namespace, outgoing, job, .. } = startup;
    let ending = async {
        let run = Rc::new(SuiteRun::prepare(&url, surroundings, listener.into_proxy()).await?);
        let launcher = Rc::new(Launcher::new(&namespace, job)?);
        let mut provisions = run.provisions();
        for (name, kind) in [("elf_test_runner", Kind::Elf), ("rust_test_runner", Kind::Rust)] {
            let runner = Runner { kind, launcher: launcher.clone(), run: run.clone() };
            provisions = provisions.protocol_at(name, move |it| runner.clone().serve(it));
        }
        cerise_zx::spawn(async { _ = provisions.serve(outgoing).await });
        run.run(&namespace, &options).await
    };
    Ok(responder.send(&ending.await.unwrap_or_else(|error| trouble(&error)))?)
}
