//! A package cache on a real blob store, and a place to build packages for it.
//! The resolver's tests use this file too.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::rc::Rc;
use std::thread;
use std::time::Duration;

use cerise_blob_service::BlobService;
use cerise_block::FileDisk;
use cerise_delivery_blob::{Compression, encode};
use cerise_fidl::{Protocol, RequestStream, create_proxy};
use cerise_fidl_io::DirectoryProxy;
use cerise_fidl_storage::cerise_blobs::{IfPresent, StoreMarker, StoreProxy};
use cerise_fidl_update::fuchsia_update::{CommitStatusProviderMarker, CommitStatusProviderRequest};
use cerise_merkle::Hash;
use cerise_package_cache::{Environment, PackageCache};
use cerise_packaging::{BlobFolder, Package, PackageBuilder};
use cerise_zx::{EventPair, Rights, Signals, Status, Vmo, block_on, spawn, timeout};
use futures::future::join_all;
use tempfile::TempDir;

pub const DISK_BYTES: u64 = 48 << 20;

/// Its base set is `base`, and its cache set is `cached`. It has not committed.
pub struct Device {
    pub cache: Rc<PackageCache>,
    pub store: StoreProxy,
    pub workshop: Workshop,
    pub base: Package,
    pub cached: Package,
    commit: EventPair,
}

pub struct Workshop {
    pub scratch: TempDir,
    pub blobs: BlobFolder,
}

pub fn run(test: impl AsyncFnOnce(Device)) {
    block_on(timeout(Duration::from_secs(120), async { test(Device::boot(true).await).await }))
        .expect("the test ends in time");
}

/// A connection to `serve`, which runs as a task.
pub fn connect<P: Protocol, F: Future + 'static>(
    serve: impl FnOnce(RequestStream<P>) -> F,
) -> P::Proxy {
    let (proxy, server) = create_proxy::<P>().unwrap();
    let serving = serve(server.into_stream());
    spawn(async { drop(serving.await) });
    proxy
}

pub async fn read(directory: &DirectoryProxy, path: &str) -> Result<Vec<u8>, Status> {
    cerise_vfs::client::read_file(directory, path, 8 << 20).await
}

impl Workshop {
    pub fn package(&self, name: &str, files: &[(&str, &[u8])], children: &[&Package]) -> Package {
        let mut builder = PackageBuilder::new(name.parse().unwrap());
        files.iter().for_each(|(path, content)| builder.add_bytes(path, *content).unwrap());
        children.iter().for_each(|child| builder.add_subpackage(child));
        builder.build(&self.blobs).unwrap()
    }

    pub fn delivery_blob(&self, hash: Hash) -> Vec<u8> {
        encode(&fs::read(self.blobs.path(hash)).unwrap(), Compression::None).unwrap()
    }
}

impl Device {
    pub async fn boot(has_system_image: bool) -> Self {
        let scratch = TempDir::new().unwrap();
        let blobs = BlobFolder::create(scratch.path().join("blobs")).unwrap();
        let [store, for_cache, store_for_checks] = start_store(&scratch);
        let workshop = Workshop { scratch, blobs };

        let tool =
            workshop.package("tool", &[("bin/tool", b"tool"), ("meta/tool.cm", b"part")], &[]);
        let files: [(_, &[u8]); _] =
            [("bin/base", b"program"), ("data/a/b", b"nested"), ("meta/base.cm", b"manifest")];
        let base = workshop.package("base", &files, &[&tool]);
        let cached = workshop.package("cached", &[("file", b"from the factory")], &[]);
        let static_list = format!("base/0={}\n", base.hash);
        let url = format!("fuchsia-pkg://fuchsia.com/cached/0?hash={}", cached.hash);
        let cache_list = format!(r#"{{"version":"1","content":["{url}"]}}"#);
        let lists = [
            ("data/static_packages", static_list.as_bytes()),
            ("data/cache_packages.json", cache_list.as_bytes()),
        ];
        let system_image = workshop.package("system_image", &lists, &[]);
        for package in [&base, &cached, &system_image] {
            install(&store, &workshop, package).await;
        }

        let (commit, committed) = EventPair::create().unwrap();
        let committed = Rc::new(committed);
        let environment = Environment {
            store: for_cache,
            store_for_checks,
            system_image: has_system_image.then_some(system_image.hash),
            connect_to_committer: Box::new(move || {
                Ok(connect(|stream| serve_commit_status(stream, committed.clone())))
            }),
        };
        let cache = PackageCache::start(environment).await.unwrap();
        Self { cache, store, workshop, base, cached, commit }
    }

    pub fn commit(&self) {
        self.commit.signal_peer(Signals::empty(), Signals::USER_0).unwrap();
    }

    pub async fn stored(&self) -> BTreeSet<Hash> {
        let blobs = self.store.list(&[0; 32]).await.unwrap().unwrap();
        blobs.into_iter().map(|blob| blob.id.into()).collect()
    }

    /// Flips a bit where `content` lies on the disk.
    pub async fn rot(&self, content: &[u8]) {
        self.store.sync().await.unwrap().unwrap();
        let path = self.workshop.scratch.path().join("disk");
        let disk = fs::read(&path).unwrap();
        let block = disk.chunks(512).position(|block| block.starts_with(content)).unwrap();
        let file = File::options().write(true).open(path).unwrap();
        file.write_all_at(&[content[0] ^ 1], block as u64 * 512).unwrap();
    }
}

/// Puts a package's blobs in the store behind the cache's back.
pub async fn install(store: &StoreProxy, workshop: &Workshop, package: &Package) {
    for &hash in package.blobs.keys() {
        let blob = workshop.delivery_blob(hash);
        let (writer, server) = create_proxy().unwrap();
        let buffer = Vmo::from_bytes(&blob).unwrap();
        store.create(&hash.into(), IfPresent::Replace, buffer, server).await.unwrap().unwrap();
        assert_eq!(writer.write(0, blob.len() as u32).await.unwrap(), Ok(true));
    }
}

fn start_store(scratch: &TempDir) -> [StoreProxy; 3] {
    let disk = File::create_new(scratch.path().join("disk")).unwrap();
    disk.set_len(DISK_BYTES).unwrap();
    let mut servers = Vec::new();
    let proxies = [(); _].map(|()| {
        let (proxy, server) = create_proxy::<StoreMarker>().unwrap();
        servers.push(server);
        proxy
    });
    thread::spawn(move || {
        let store = cerise_blob_store::format_partition(FileDisk::new(disk).unwrap()).unwrap();
        let service = BlobService::new(store);
        let serving = servers.into_iter().map(|server| service.clone().serve(server.into_stream()));
        block_on(join_all(serving));
    });
    proxies
}

async fn serve_commit_status(
    mut stream: RequestStream<CommitStatusProviderMarker>,
    committed: Rc<EventPair>,
) {
    while let Some(Ok(request)) = stream.next().await {
        let CommitStatusProviderRequest::IsCurrentSystemCommitted { responder } = request;
        responder.send(committed.duplicate(Rights::SAME_RIGHTS).unwrap()).unwrap();
    }
}
