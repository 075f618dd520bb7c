//! What the garbage collector takes, and what it must not.

use cerise_fidl::create_endpoints;
use cerise_fidl_io::Flags;
use cerise_fidl_pkg::fuchsia_pkg::GcProtection::{OpenPackageTracking, Retained};
use cerise_fidl_pkg::fuchsia_pkg::{
    PackageUrl, RetainedBlobsProxy, RetainedPackagesProxy, SetUpgradableUrlsError,
};
use cerise_fidl_pkg::fuchsia_space::{ErrorCode, ManagerProxy};
use cerise_fidl_pkg::serve_blob_ids;
use cerise_merkle::root_of;
use cerise_packaging::Package;
use futures::future::join;

use crate::device::{Device, connect, install, read, run};

impl Device {
    fn space(&self) -> ManagerProxy {
        connect(|stream| self.cache.clone().serve_space(stream))
    }

    /// A package with a file and a subpackage of its own: four blobs.
    fn family(&self, name: &str) -> Package {
        let inner = format!("inner {name}");
        let child = self.workshop.package("child", &[("file", inner.as_bytes())], &[]);
        self.workshop.package(name, &[("file", name.as_bytes())], &[&child])
    }

    /// How many of the package's blobs outlast a collection.
    async fn survivors(&self, package: &Package) -> usize {
        self.commit();
        self.space().gc().await.unwrap().unwrap();
        self.stored().await.iter().filter(|blob| package.blobs.contains_key(blob)).count()
    }
}

#[test]
fn the_other_slots_blobs_stay_until_the_commit_and_the_systems_for_good() {
    run(async |device| {
        let factory = device.stored().await;
        let fallback = device.family("fallback");
        install(&device.store, &device.workshop, &fallback).await;
        assert_eq!(device.space().gc().await.unwrap(), Err(ErrorCode::PendingCommit));
        assert_eq!(device.stored().await.len(), factory.len() + 4);
        assert_eq!(device.survivors(&fallback).await, 0);
        assert_eq!(device.stored().await, factory);
    });
}

#[test]
fn the_recovery_system_collects_only_with_the_committers_leave() {
    run(async |_| {
        let recovery = Device::boot(false).await;
        assert_eq!(recovery.space().gc().await.unwrap(), Err(ErrorCode::PendingCommit));
        assert!(!recovery.stored().await.is_empty());
        assert_eq!(recovery.survivors(&recovery.base).await, 0);
    });
}

#[test]
fn an_open_file_keeps_its_whole_package() {
    run(async |device| {
        let package = device.family("open");
        let (directory, _) = device.get(package.hash, OpenPackageTracking).await;
        let file =
            cerise_vfs::client::open_file(&directory, "file", Flags::PERM_READ_BYTES).unwrap();
        directory.close().await.unwrap().unwrap();
        assert_eq!(device.survivors(&package).await, 4);
        file.close().await.unwrap().unwrap();
        assert_eq!(device.survivors(&package).await, 0);
    });
}

#[test]
fn the_retained_set_alone_keeps_a_retained_package() {
    run(async |device| {
        let package = device.family("update");
        let retained: RetainedPackagesProxy =
            connect(|stream| device.cache.clone().serve_retained_packages(stream));
        let (client, server) = create_endpoints().unwrap();
        let members = [package.hash, root_of(b"never fetched"), root_of(b"program")];
        let (replaced, served) =
            join(retained.replace(client), serve_blob_ids(server.into_stream(), members)).await;
        replaced.and(served).unwrap();

        let _open = device.get(package.hash, Retained).await;
        assert_eq!(device.survivors(&package).await, 4);
        retained.clear().await.unwrap();
        assert_eq!(device.survivors(&package).await, 0);
    });
}

#[test]
fn a_retained_blob_keeps_only_itself() {
    run(async |device| {
        let package = device.family("loose");
        install(&device.store, &device.workshop, &package).await;
        let retained: RetainedBlobsProxy =
            connect(|stream| device.cache.clone().serve_retained_blobs(stream));
        let (client, server) = create_endpoints().unwrap();
        let serving = serve_blob_ids(server.into_stream(), [package.hash]);
        let (replaced, served) = join(retained.replace(client), serving).await;
        replaced.and(served).unwrap();
        assert_eq!(device.survivors(&package).await, 1);
        retained.clear().await.unwrap();
        assert_eq!(device.survivors(&package).await, 0);
    });
}

#[test]
fn a_running_transfer_keeps_its_blobs_until_it_is_aborted() {
    run(async |device| {
        let package = device.family("arriving");
        let get = device.begin(package.hash, Retained);
        get.write_meta_far().await;
        let _iterator = get.list();
        get.write(root_of(b"arriving")).await;
        assert_eq!(device.survivors(&package).await, 2);
        get.needed.abort().await.unwrap();
        assert_eq!(device.survivors(&package).await, 0);
    });
}

#[test]
fn a_transfer_that_races_collections_ends_whole() {
    run(async |device| {
        device.commit();
        for head_start in 0..12 {
            // The store has all its blobs, as garbage, so the transfer would skip them.
            let package = device.family(&format!("racer{head_start}"));
            install(&device.store, &device.workshop, &package).await;
            device.store.delete(&[package.hash.into()]).await.unwrap().unwrap();
            let collecting = async {
                for _ in 0..3 {
                    device.space().gc().await.unwrap().unwrap();
                }
            };
            let getting = async {
                for _ in 0..head_start {
                    device.store.get_usage().await.unwrap();
                }
                device.get(package.hash, OpenPackageTracking).await
            };
            let ((), (directory, _)) = join(collecting, getting).await;
            assert_eq!(device.survivors(&package).await, 4);
            assert!(read(&directory, "file").await.is_ok());
        }
    });
}

#[test]
fn an_upgradable_url_keeps_its_latest_hash() {
    run(async |device| {
        let [old, new] = ["old", "new"].map(|name| device.family(name));
        let pin = |name, package: &Package| PackageUrl {
            url: format!("fuchsia-pkg://fuchsia.com/{name}?hash={}", package.hash),
        };
        install(&device.store, &device.workshop, &old).await;
        device.proxy().set_upgradable_urls(&[pin("app", &old)]).await.unwrap().unwrap();
        assert_eq!(device.survivors(&old).await, 4);

        install(&device.store, &device.workshop, &new).await;
        let outcome = device.proxy().set_upgradable_urls(&[pin("base", &old), pin("app/0", &new)]);
        assert_eq!(outcome.await.unwrap(), Err(SetUpgradableUrlsError::PartialSet));
        assert_eq!((device.survivors(&old).await, device.survivors(&new).await), (0, 4));
    });
}
