//! Stand-ins for the services around the updater. The store holds whole packages, by name.

use std::collections::BTreeSet;
use std::rc::Rc;

use cerise_component::{Flags, Outgoing};
use cerise_fidl::Error;
use cerise_fidl_component::cerise_component::{StartupRequest, StartupRequestStream};
use cerise_fidl_health::{ComponentOtaHealthCheckMarker, HealthStatus};
use cerise_fidl_pkg::cerise_pkg::*;
use cerise_fidl_pkg::fuchsia_pkg::*;
use cerise_fidl_pkg::fuchsia_space::*;
use cerise_fidl_storage::cerise_blobs::Usage;
use cerise_merkle::Hash;
use cerise_url::PackageUrl;
use cerise_vfs::{Node, PseudoDirectory, VmoFile};
use cerise_watch::Watched;
use cerise_zx::{Channel, Status, Vmo};
use futures::TryStreamExt;
use futures::future::select;

use crate::releases::{PACKAGE_BYTES, Release, package_url, packages_of};

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Health {
    #[default]
    Good,
    Bad,
    /// Answers once the health is something else.
    Silent,
    Crashes,
}

#[derive(Clone, Default)]
pub struct World {
    pub offered: Release,
    pub store: BTreeSet<String>,
    pub capacity_bytes: u64,
    pub retained: Vec<Hash>,
    /// This package stops half-way for as long as it is named.
    pub stalled: Option<&'static str>,
    pub unavailable: Option<&'static str>,
    pub health: Health,
    /// A critical component has yet to start.
    pub is_starting: bool,
    /// What has happened in this boot, in order.
    pub events: Vec<String>,
}

pub type Shared = Rc<Watched<World>>;

impl World {
    fn free_bytes(&self) -> u64 {
        self.capacity_bytes - self.store.len() as u64 * PACKAGE_BYTES
    }
}

pub fn record(world: &Shared, event: String) {
    world.update(|world| world.events.push(event));
}

pub fn publish(outgoing: Outgoing, world: &Shared, running: u8) -> Outgoing {
    let [fetcher, retained, space, cache, inventory, health, startup] =
        std::array::from_fn(|_| world.clone());
    let health_name = format!("{}.netstack", ComponentOtaHealthCheckMarker::PROTOCOL_NAME);
    outgoing
        .protocol(move |stream| serve_fetcher(fetcher.clone(), stream))
        .protocol(move |stream| serve_retained(retained.clone(), stream))
        .protocol(move |stream| serve_space(space.clone(), running, stream))
        .protocol(move |stream| serve_cache(cache.clone(), stream))
        .protocol(move |stream| serve_inventory(inventory.clone(), stream))
        .protocol(move |stream| serve_startup(startup.clone(), stream))
        .protocol_at(&health_name, move |stream| serve_health(health.clone(), stream))
}

fn name_in(url: &str) -> String {
    url.parse::<PackageUrl>().unwrap().name.to_string()
}

async fn serve_fetcher(world: Shared, stream: FetcherRequestStream) {
    let (downloaded, control) = (&Watched::new(0), stream.control_handle());
    let world = &world;
    let answers = stream.try_for_each_concurrent(None, |request| async move {
        match request {
            FetcherRequest::Fetch { package_url: url, dir, responder, .. } => {
                let name = name_in(&url);
                if let Err(error) = download(world, &name, downloaded).await {
                    return responder.send(&FetchOutcome::Failure(Failure {
                        error,
                        reason: format!("{error:?}"),
                    }));
                }
                serve_package(world, &name, dir.into_channel());
                responder.send(&FetchOutcome::Hash(package_url(&name).hash.into()))
            }
            FetcherRequest::Lend { responder, .. } => responder.send(),
            FetcherRequest::Measure { package_urls, responder } => {
                let is_missing =
                    |url: &&String| world.read(|world| !world.store.contains(&name_in(url)));
                let bytes = package_urls.iter().filter(is_missing).count() as u64 * PACKAGE_BYTES;
                responder.send(&MeasureOutcome::DownloadBytes(bytes))
            }
            FetcherRequest::WatchProgress { known_bytes, responder } => responder
                .send(downloaded.wait_for(|bytes| (*bytes != known_bytes).then_some(*bytes)).await),
        }
    });
    select(std::pin::pin!(answers), std::pin::pin!(control.on_closed())).await;
}

async fn download(
    world: &Shared,
    name: &str,
    downloaded: &Watched<u64>,
) -> Result<(), ResolveError> {
    if world.read(|world| world.unavailable == Some(name)) {
        return Err(ResolveError::UnavailableBlob);
    }
    if name == "update" || world.read(|world| world.store.contains(name)) {
        return Ok(());
    }
    downloaded.update(|bytes| *bytes += PACKAGE_BYTES / 2);
    world.wait_until(|world| world.stalled != Some(name)).await;
    downloaded.update(|bytes| *bytes += PACKAGE_BYTES / 2);
    if world.read(World::free_bytes) < PACKAGE_BYTES {
        return Err(ResolveError::NoSpace);
    }
    world.update(|world| world.store.insert(name.into()));
    record(world, format!("download {name}"));
    Ok(())
}

async fn serve_retained(
    world: Shared,
    mut stream: RetainedPackagesRequestStream,
) -> Result<(), Error> {
    while let Some(Ok(RetainedPackagesRequest::Replace { iterator, responder })) =
        stream.next().await
    {
        let hashes = iterator.into_proxy().next().await?;
        world.update(|world| world.retained = hashes.into_iter().map(Hash::from).collect());
        responder.send()?;
    }
    Ok(())
}

async fn serve_space(world: Shared, running: u8, mut stream: ManagerRequestStream) {
    while let Some(Ok(ManagerRequest::Gc { responder })) = stream.next().await {
        world.update(|World { store, retained, .. }| {
            store.retain(|name| {
                packages_of(running).contains(name) || retained.contains(&package_url(name).hash)
            });
        });
        record(&world, "collect".into());
        responder.send(Ok(())).unwrap();
    }
}

fn serve_package(world: &Shared, name: &str, channel: Channel) {
    let directory = PseudoDirectory::new();
    for (path, bytes) in world.read(|world| world.offered.files(name)) {
        directory
            .insert(&path, Node::file(VmoFile::new(Vmo::from_bytes(&bytes).unwrap())))
            .unwrap();
    }
    cerise_vfs::serve(directory, Flags::READ, channel);
}

async fn serve_cache(world: Shared, mut stream: PackageCacheRequestStream) -> Result<(), Error> {
    while let Some(request) = stream.next().await {
        match request? {
            PackageCacheRequest::Sync { responder } => {
                record(&world, "sync".into());
                responder.send(Ok(()))?;
            }
            PackageCacheRequest::Get { meta_far_blob, dir, responder, .. } => {
                let is_asked_for =
                    |name: &&String| meta_far_blob.blob_id == package_url(name).hash.into();
                let name = world.read(|world| world.store.iter().find(is_asked_for).cloned());
                let served = name.map(|name| serve_package(&world, &name, dir.into_channel()));
                responder.send(served.ok_or(Status::UNAVAILABLE))?;
            }
            other => panic!("{other:?}"),
        }
    }
    Ok(())
}

async fn serve_inventory(world: Shared, mut stream: InventoryRequestStream) {
    while let Some(Ok(InventoryRequest::GetUsage { responder })) = stream.next().await {
        let (capacity_bytes, free_bytes) =
            world.read(|world| (world.capacity_bytes, world.free_bytes()));
        responder
            .send(Ok(&Usage { blobs: 0, used_bytes: capacity_bytes - free_bytes, free_bytes }))
            .unwrap();
    }
}

async fn serve_startup(world: Shared, mut stream: StartupRequestStream) {
    while let Some(Ok(request)) = stream.next().await {
        match request {
            StartupRequest::WaitForComponents { responder } => {
                if world.read(|world| world.is_starting) {
                    record(&world, "wait for components".into());
                }
                world.wait_until(|world| !world.is_starting).await;
                responder.send().unwrap();
            }
            StartupRequest::Succeed { .. } => {}
            StartupRequest::Fail { .. } => record(&world, "reboot to retry".into()),
        }
    }
}

async fn serve_health(
    world: Shared,
    stream: cerise_fidl_health::ComponentOtaHealthCheckRequestStream,
) -> Result<(), Error> {
    let status = match world
        .wait_for(|world| Some(world.health).filter(|&health| health != Health::Silent))
        .await
    {
        Health::Good => HealthStatus::Healthy,
        Health::Bad => HealthStatus::Unhealthy,
        Health::Silent | Health::Crashes => return Ok(()),
    };
    cerise_fidl_health::serve(stream, async || status).await
}
