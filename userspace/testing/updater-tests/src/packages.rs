//! A resolver and a store for one small release.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_component::Outgoing;
use cerise_fidl_pkg::cerise_pkg::{
    Failure, FetchOutcome, FetcherRequest, FetcherRequestStream, MeasureOutcome,
};
use cerise_fidl_pkg::fuchsia_pkg::{
    PackageCacheRequest, PackageCacheRequestStream, ResolveError, RetainedPackagesRequest,
    RetainedPackagesRequestStream,
};
use cerise_fidl_pkg::fuchsia_space::{ManagerRequest, ManagerRequestStream};
use cerise_test::Result;
use cerise_update_package::{Image, Images, SlotImages, UpdatePackage, Version};
use cerise_url::{PackageUrl, PinnedPackageUrl};
use cerise_vfs::{BytesFile, Flags, Node, PseudoDirectory};
use cerise_zx::Channel;

use crate::{BOARD, Device};

pub const UPDATE_URL: &str = "fuchsia-pkg://fuchsia.com/update";
pub const KERNEL: &[u8] = b"the new kernel";

pub fn publish(outgoing: Outgoing, device: &Rc<Device>) -> Outgoing {
    let [fetcher, cache, space] = [(); 3].map(|()| device.clone());
    outgoing
        .protocol(move |requests| serve_fetcher(fetcher.clone(), requests))
        .protocol(move |requests| serve_cache(cache.clone(), requests))
        .protocol(move |requests| serve_space(space.clone(), requests))
        .protocol(serve_retained)
}

fn pinned(name: &str) -> PinnedPackageUrl {
    format!("fuchsia-pkg://fuchsia.com/{name}/0?hash={:064x}", name.len()).parse().unwrap()
}

fn serve_package(name: &str, channel: Channel) -> Result<()> {
    let mut files = BTreeMap::<_, Vec<u8>>::from([("zbi", KERNEL.into())]);
    if name == "update" {
        let zbi = Image::describe(KERNEL, pinned("images"), "zbi".parse()?);
        let update = UpdatePackage {
            version: Some(Version::new("2")),
            board: Some(BOARD.into()),
            packages: [pinned("app")].into(),
            images: Images { system: Some(SlotImages { zbi, vbmeta: None }), ..Images::default() },
            ..UpdatePackage::default()
        };
        files = update.to_files()?;
        files.insert("meta/package", br#"{"name":"update","version":"0"}"#.into());
    }
    let directory = PseudoDirectory::new();
    files
        .into_iter()
        .try_for_each(|(path, bytes)| directory.insert(path, Node::file(BytesFile::new(bytes))))?;
    cerise_vfs::serve(directory, Flags::READ, channel);
    Ok(())
}

async fn serve_fetcher(device: Rc<Device>, mut requests: FetcherRequestStream) -> Result<()> {
    let mut watchers = Vec::new();
    while let Some(request) = requests.next().await {
        match request? {
            FetcherRequest::Fetch { package_url, dir, responder, .. } => {
                let name = package_url.parse::<PackageUrl>()?.name;
                serve_package(name.as_str(), dir.into_channel())?;
                responder.send(&match device.step(format!("fetch {name}")) {
                    true => FetchOutcome::Hash(pinned(name.as_str()).hash.into()),
                    false => FetchOutcome::Failure(Failure {
                        error: ResolveError::UnavailableBlob,
                        reason: "gone".into(),
                    }),
                })?;
            }
            FetcherRequest::Lend { responder, .. } => responder.send()?,
            FetcherRequest::Measure { responder, .. } => {
                responder.send(&MeasureOutcome::DownloadBytes(0))?
            }
            FetcherRequest::WatchProgress { known_bytes: 0, responder } => watchers.push(responder),
            FetcherRequest::WatchProgress { responder, .. } => responder.send(0)?,
        }
    }
    Ok(())
}

async fn serve_cache(device: Rc<Device>, mut requests: PackageCacheRequestStream) -> Result<()> {
    while let Some(request) = requests.next().await {
        match request? {
            PackageCacheRequest::Sync { responder } => {
                device.step("sync the store");
                responder.send(Ok(()))?;
            }
            PackageCacheRequest::Get { dir, responder, .. } => {
                serve_package("images", dir.into_channel())?;
                responder.send(Ok(()))?;
            }
            other => panic!("{other:?}"),
        }
    }
    Ok(())
}

async fn serve_space(device: Rc<Device>, mut requests: ManagerRequestStream) -> Result<()> {
    while let Some(Ok(ManagerRequest::Gc { responder })) = requests.next().await {
        device.step("collect garbage");
        responder.send(Ok(()))?;
    }
    Ok(())
}

async fn serve_retained(mut requests: RetainedPackagesRequestStream) -> Result<()> {
    while let Some(Ok(RetainedPackagesRequest::Replace { responder, .. })) = requests.next().await {
        responder.send()?;
    }
    Ok(())
}
