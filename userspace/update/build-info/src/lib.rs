//! Serves `fuchsia.buildinfo.Provider`, from the facts that the build wrote into the boot image.
#![no_std]

extern crate alloc;

use alloc::format;
use alloc::string::String;

use anyhow::{Context, Result};
use cerise_component::{Namespace, Outgoing};
use cerise_fidl_update::fuchsia_buildinfo::{BuildInfo, ProviderRequest, ProviderRequestStream};
use cerise_runtime::Startup;
use cerise_zx::Status;

const MAX_FACT_BYTES: usize = 100;

pub async fn run(Startup { namespace, outgoing, .. }: Startup) -> Result<()> {
    let info = BuildInfo {
        product_config: read_fact(&namespace, "product").await?,
        board_config: read_fact(&namespace, "board").await?,
        version: read_fact(&namespace, "version").await?,
        latest_commit_date: read_fact(&namespace, "commit-date").await?,
    };
    Ok(Outgoing::new().protocol(move |stream| serve(info.clone(), stream)).serve(outgoing).await?)
}

async fn read_fact(namespace: &Namespace, name: &str) -> Result<Option<String>> {
    let path = format!("/config/build-info/{name}");
    match namespace.read_file(&path, MAX_FACT_BYTES).await {
        Err(Status::NOT_FOUND) => Ok(None),
        read => Ok(Some(String::from_utf8(read.context(path)?)?)),
    }
}

async fn serve(
    info: BuildInfo,
    mut stream: ProviderRequestStream,
) -> Result<(), cerise_fidl::Error> {
    while let Some(request) = stream.next().await {
        let ProviderRequest::GetBuildInfo { responder } = request?;
        responder.send(&info)?;
    }
    Ok(())
}
