//! Package directories, listings, components and health.

use cerise_fidl::create_proxy;
use cerise_fidl_component::fuchsia_component_resolution::{Context, ResolverError, ResolverProxy};
use cerise_fidl_component::fuchsia_mem::Data;
use cerise_fidl_health::{ComponentOtaHealthCheckProxy, HealthStatus};
use cerise_fidl_io::{DirectoryProxy, Flags, VmoFlags};
use cerise_fidl_pkg::cerise_pkg::{InventoryProxy, Origin};
use cerise_fidl_pkg::fuchsia_pkg::{
    GcProtection, GetSubpackageError, PackageIndexIteratorMarker, PackageUrl,
};
use cerise_merkle::{Hash, root_of};
use cerise_vfs::client::{file_memory, list, open_directory, open_file, write_file};
use cerise_zx::Status;

use crate::device::{Device, connect, read, run};

async fn names(directory: &DirectoryProxy, path: &str) -> Vec<String> {
    let entries = list(&open_directory(directory, path, Flags::READ).unwrap()).await.unwrap();
    entries.into_iter().map(|entry| entry.name).collect()
}

async fn may_execute(directory: &DirectoryProxy, path: &str) -> bool {
    let flags = Flags::PERM_READ_BYTES | Flags::PERM_EXECUTE;
    open_file(directory, path, flags).unwrap().read(1).await.is_ok()
}

async fn subpackage(
    device: &Device,
    parent: Hash,
    name: &str,
) -> Result<DirectoryProxy, GetSubpackageError> {
    let ((directory, server), url) = (create_proxy().unwrap(), PackageUrl { url: name.into() });
    device.proxy().get_subpackage(&parent.into(), &url, server).await.unwrap().map(|()| directory)
}

#[test]
fn a_package_is_a_read_only_tree() {
    run(async |device| {
        let root = device.open(device.base.hash).await;
        assert_eq!(names(&root, ".").await, ["bin", "data", "meta"]);
        assert_eq!(names(&root, "data/a").await, ["b"]);
        assert!(names(&root, "meta").await.contains(&"base.cm".into()));
        assert_eq!(read(&root, "data/a/b").await.unwrap(), b"nested");
        assert_eq!(read(&root, "meta/base.cm").await.unwrap(), b"manifest");
        assert_eq!(read(&root, "meta").await.unwrap(), device.base.hash.to_string().as_bytes());
        assert_eq!(read(&root, "dat").await, Err(Status::NOT_FOUND));
        assert_eq!(write_file(&root, "bin/base", b"").await, Err(Status::ACCESS_DENIED));
        let memory = file_memory(&root, "bin/base", VmoFlags::READ).await.unwrap();
        assert_eq!(memory.to_vec(100).unwrap(), b"program");
    });
}

#[test]
fn large_and_empty_files_read_from_any_offset() {
    run(async |device| {
        let large: Vec<u8> = (0..700_001u32).map(|index| (index % 251) as u8).collect();
        let package = device.workshop.package("p", &[("large", &large), ("empty", b"")], &[]);
        let (root, _) = device.get(package.hash, GcProtection::Retained).await;
        assert_eq!(read(&root, "empty").await.unwrap(), b"");
        let file = open_file(&root, "large", Flags::PERM_READ_BYTES).unwrap();
        for offset in [0, 262_140, 699_000, 5, 700_001] {
            let bytes = file.read_at(8192, offset as u64).await.unwrap().unwrap();
            assert_eq!(bytes, large[offset..large.len().min(offset + 8192)]);
        }
        assert_eq!(file.read_at(1, u64::MAX - 1).await.unwrap().unwrap(), b"");
    });
}

#[test]
fn only_base_packages_and_their_subpackages_execute() {
    run(async |device| {
        let base = device.open(device.base.hash).await;
        assert!(may_execute(&base, "bin/base").await);
        let tool = subpackage(&device, device.base.hash, "tool").await.unwrap();
        assert!(may_execute(&tool, "bin/tool").await);
        assert!(!may_execute(&device.open(device.cached.hash).await, "file").await);
    });
}

#[test]
fn a_subpackage_needs_its_parent_open() {
    run(async |device| {
        let error = async |name| subpackage(&device, device.base.hash, name).await.err();
        assert_eq!(error("tool").await, Some(GetSubpackageError::SuperpackageClosed));
        assert_eq!(error("No/Name").await, Some(GetSubpackageError::DoesNotExist));
        let _parent = device.open(device.base.hash).await;
        assert_eq!(error("other").await, Some(GetSubpackageError::DoesNotExist));
        assert_eq!(error("tool").await, None);
    });
}

#[test]
fn the_indexes_and_the_inventory_list_the_packages() {
    run(async |device| {
        let (iterator, server) = create_proxy::<PackageIndexIteratorMarker>().unwrap();
        device.proxy().base_package_index(server).unwrap();
        let entries = iterator.next().await.unwrap();
        let urls: Vec<_> = entries.iter().map(|entry| entry.package_url.url.as_str()).collect();
        assert_eq!(
            urls,
            ["fuchsia-pkg://fuchsia.com/base", "fuchsia-pkg://fuchsia.com/system_image"]
        );
        assert_eq!(iterator.next().await.unwrap(), []);

        let extra = device.workshop.package("extra", &[], &[]);
        let _open = device.get(extra.hash, GcProtection::OpenPackageTracking).await;
        let inventory: InventoryProxy = connect(|it| device.cache.clone().serve_inventory(it));
        let listed = inventory.list(1).await.unwrap();
        let listed: Vec<_> = listed.iter().map(|info| (info.name.as_str(), info.origin)).collect();
        let expected =
            [("cached", Origin::Cache), ("extra", Origin::Open), ("system_image", Origin::Base)];
        assert_eq!(listed, expected);

        let (directory, server) = create_proxy().unwrap();
        inventory.open("base", server).await.unwrap().unwrap();
        assert_eq!(read(&directory, "bin/base").await.unwrap(), b"program");
        let (_, server) = create_proxy().unwrap();
        assert_eq!(inventory.open("absent", server).await.unwrap(), Err(Status::NOT_FOUND));
        assert_eq!(inventory.get_usage().await.unwrap().unwrap().blobs, 11);
    });
}

#[test]
fn components_resolve_from_base_packages_alone() {
    run(async |device| {
        let resolver: ResolverProxy = connect(|it| device.cache.clone().serve_components(it));
        let resolve = async |rest: &str| {
            resolver.resolve(&format!("fuchsia-pkg://fuchsia.com/{rest}")).await.unwrap()
        };
        let component = resolve("base/0#meta/base.cm").await.unwrap();
        let Some(Data::Buffer(manifest)) = component.decl else { panic!("no manifest") };
        assert_eq!(manifest.vmo.to_vec(100).unwrap(), b"manifest");
        let directory = component.package.unwrap().directory.unwrap().into_proxy();
        assert!(may_execute(&directory, "bin/base").await);

        for (rest, error) in [
            ("base", ResolverError::InvalidArgs),
            ("base#meta/other.cm", ResolverError::ManifestNotFound),
            ("cached#file", ResolverError::PackageNotFound),
            (
                &format!("base?hash={}#meta/base.cm", device.cached.hash),
                ResolverError::PackageNotFound,
            ),
        ] {
            assert_eq!(resolve(rest).await.err(), Some(error));
        }
    });
}

#[test]
fn a_relative_url_resolves_while_the_package_of_its_context_is_open() {
    run(async |device| {
        let resolver: ResolverProxy = connect(|it| device.cache.clone().serve_components(it));
        let within =
            async |url, context| resolver.resolve_with_context(url, context).await.unwrap();
        let closed = Context { bytes: device.base.hash.as_bytes().into() };
        let refused = within("tool#meta/tool.cm", &closed).await.err();
        assert_eq!(refused, Some(ResolverError::InvalidArgs));

        let parent = resolver.resolve("fuchsia-pkg://fuchsia.com/base#meta/base.cm").await;
        let parent = parent.unwrap().unwrap();
        let context = parent.resolution_context.unwrap();
        for (url, expected) in [("tool#meta/tool.cm", "part"), ("#meta/base.cm", "manifest")] {
            let decl = within(url, &context).await.unwrap().decl;
            let Some(Data::Buffer(manifest)) = decl else { panic!("no manifest") };
            assert_eq!(manifest.vmo.to_vec(100).unwrap(), expected.as_bytes());
        }
        for (url, error) in [
            ("other#meta/tool.cm", ResolverError::PackageNotFound),
            ("tool#meta/base.cm", ResolverError::ManifestNotFound),
            (&format!("tool?hash={}#meta/tool.cm", device.base.hash), ResolverError::InvalidArgs),
        ] {
            let refused = resolver.resolve_with_context(url, &context).await.unwrap().err();
            assert_eq!(refused, Some(error));
        }
        let refused = resolver.resolve("tool#meta/tool.cm").await.unwrap().err();
        assert_eq!(refused, Some(ResolverError::InvalidArgs));
    });
}

#[test]
fn a_rotted_or_missing_base_blob_is_an_error_and_unhealthy() {
    for has_rotted in [true, false] {
        run(async |device| {
            let health: ComponentOtaHealthCheckProxy =
                connect(|stream| device.cache.clone().serve_health(stream));
            assert_eq!(health.get_health_status().await.unwrap(), HealthStatus::Healthy);
            let expected = if has_rotted {
                device.rot(b"program").await;
                Status::IO_DATA_INTEGRITY
            } else {
                device.store.delete(&[root_of(b"program").into()]).await.unwrap().unwrap();
                Status::NOT_FOUND
            };
            assert_eq!(read(&device.open(device.base.hash).await, "bin/base").await, Err(expected));
            assert_eq!(health.get_health_status().await.unwrap(), HealthStatus::Unhealthy);
        });
    }
}
