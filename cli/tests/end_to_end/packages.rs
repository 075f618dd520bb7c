//! Every method of the package cache and the resolver, called in the running guest.

use std::fs;

use cerise_device::Device;
use cerise_fidl::create_proxy;
use cerise_fidl_io::DirectoryProxy;
use cerise_fidl_pkg::fuchsia_pkg::*;
use cerise_merkle::root_of;
use cerise_zx::Status;

use crate::rig::{Rig, assert_mentions};
use crate::stocked::{RESTOCKED, STOCKED, hash_of, stock};

const REPOSITORY: &str = "fuchsia-pkg://fuchsia.com";

struct Resolver(PackageResolverProxy);

impl Resolver {
    fn of(device: &Device) -> Self {
        Self(device.connect::<PackageResolverMarker>().unwrap())
    }

    async fn resolve(
        &self,
        name: &str,
    ) -> Result<(DirectoryProxy, ResolutionContext), ResolveError> {
        let (directory, server) = create_proxy().unwrap();
        Ok((directory, self.0.resolve(&format!("{REPOSITORY}/{name}"), server).await.unwrap()?))
    }

    async fn within(
        &self,
        context: &ResolutionContext,
        name: &str,
    ) -> Result<Vec<u8>, ResolveError> {
        let (directory, server) = create_proxy().unwrap();
        self.0.resolve_with_context(name, context, server).await.unwrap()?;
        Ok(file_of(&directory).await)
    }

    async fn read(&self, name: &str) -> Result<Vec<u8>, ResolveError> {
        Ok(file_of(&self.resolve(name).await?.0).await)
    }

    async fn hash(&self, name: &str) -> Result<BlobId, Status> {
        self.0.get_hash(&PackageUrl { url: format!("{REPOSITORY}/{name}") }).await.unwrap()
    }
}

async fn file_of(package: &DirectoryProxy) -> Vec<u8> {
    cerise_vfs::client::read_file(package, "file", 1 << 20).await.unwrap()
}

#[test]
fn the_cache_passes_its_tests_and_collects_none_of_the_release() {
    let mut rig = Rig::booted(&STOCKED);
    let run = rig.cerise(&["run", "/core/delivery-tests"]).json();
    let console = run["console"].as_str().unwrap();
    assert_mentions(console, "cached: fuchsia-pkg://fuchsia.com/cached\n");
    assert_mentions(console, "delivery-tests: all passed");
    assert_eq!(rig.assert_sound()["unneeded_blobs"], 0);
}

#[test]
fn the_resolver_finds_each_set_and_takes_compressed_blobs() {
    let rig = Rig::booted(&STOCKED);
    rig.converse(async |device| {
        let resolver = Resolver::of(device);
        assert!(resolver.read("cached").await.unwrap() == stock("cached", "stocked-1"));
        assert_eq!(resolver.read("extra").await.err(), Some(ResolveError::RepoNotFound));
        assert_eq!(resolver.read("extra#file").await.err(), Some(ResolveError::InvalidUrl));
        assert_eq!(resolver.hash("extra").await, Err(Status::BAD_STATE));
    });

    rig.publish_compressed(&RESTOCKED);
    let inner = stock("inner", "stocked-2");
    let served = rig.path(&format!("repo/blobs/1/{}", root_of(&inner)));
    assert!(served.metadata().unwrap().len() < inner.len() as u64 / 10);
    rig.target().use_repository(&rig.repository_url()).unwrap();
    rig.converse(async |device| {
        let resolver = Resolver::of(device);
        assert!(resolver.read("cached").await.unwrap() == stock("cached", "stocked-2"));
        assert_eq!(
            resolver.hash("system_image").await,
            Ok(hash_of(&STOCKED, "system_image").into())
        );
        assert_eq!(resolver.hash("extra").await, Ok(hash_of(&RESTOCKED, "extra").into()));
        assert_eq!(resolver.hash("absent").await, Err(Status::NOT_FOUND));
        assert_eq!(resolver.read("absent").await.err(), Some(ResolveError::PackageNotFound));

        // A package is not whole without its subpackage.
        fs::rename(&served, rig.path("withheld")).unwrap();
        assert_eq!(resolver.read("extra").await.err(), Some(ResolveError::UnavailableBlob));
        fs::rename(rig.path("withheld"), &served).unwrap();
        let (extra, context) = resolver.resolve("extra").await.unwrap();
        assert!(file_of(&extra).await == stock("extra", "stocked-2"));

        let repositories = device.connect::<RepositoryManagerMarker>().unwrap();
        let (iterator, server) = create_proxy::<RepositoryIteratorMarker>().unwrap();
        repositories.list(server).unwrap();
        assert_eq!(iterator.next().await.unwrap()[0].repo_url.as_deref(), Some(REPOSITORY));
        assert_eq!(repositories.remove(REPOSITORY).await.unwrap(), Ok(()));
        assert_eq!(repositories.remove(REPOSITORY).await.unwrap(), Err(Status::NOT_FOUND));

        assert!(resolver.within(&context, "inner").await.unwrap() == inner);
        assert_eq!(
            resolver.within(&context, "cached").await.err(),
            Some(ResolveError::PackageNotFound)
        );
        let foreign = ResolutionContext { bytes: vec![1] };
        assert_eq!(
            resolver.within(&foreign, "inner").await.err(),
            Some(ResolveError::InvalidContext)
        );
    });
}
