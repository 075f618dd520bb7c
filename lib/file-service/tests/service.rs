//! The data volume as a program sees it, over `fuchsia.io`.
#![cfg(test)]

use std::time::Duration;

use cerise_block::{BlockDevice, MemoryDisk};
use cerise_fidl_io::{DirectoryMarker, DirectoryProxy, Flags};
use cerise_file_service::root_directory;
use cerise_file_store::FileStore;
use cerise_fvm::{Fvm, Guid, Layout, VolumeInfo};
use cerise_test_support::CrashDisk;
use cerise_vfs::client;
use cerise_zx::{Status, block_on, timeout};

fn blank_disk() -> MemoryDisk {
    let mut disk = MemoryDisk::new(5 << 20);
    let layout = Layout::new(5 << 20, 5 << 20, 32768).unwrap();
    Fvm::format(&mut disk, layout).unwrap().create(VolumeInfo::data(), 1).unwrap();
    disk
}

fn with_data<T>(
    disk: impl BlockDevice + 'static,
    test: impl AsyncFnOnce(&DirectoryProxy) -> T,
) -> T {
    let store = FileStore::open_or_format(Fvm::open(disk).unwrap().find(Guid::DATA).unwrap());
    let (data, server) = cerise_fidl::create_proxy::<DirectoryMarker>().unwrap();
    cerise_vfs::serve(root_directory(store.unwrap()), Flags::READ_WRITE, server.into_channel());
    block_on(timeout(Duration::from_secs(60), test(&data))).unwrap()
}

#[test]
fn files_and_folders_outlast_the_server() {
    let disk = CrashDisk::new(blank_disk());
    with_data(disk.clone(), async |data| {
        client::create_directory(data, "folder").await.unwrap();
        client::write_file(data, "kept", &[7; 100_000]).await.unwrap();
        client::write_file(data, "dropped", b"x").await.unwrap();
        client::rename(data, "kept", "folder/kept").await.unwrap();
        assert_eq!(client::unlink(data, "folder").await, Err(Status::NOT_EMPTY));
        assert_eq!(
            client::write_file(data, "dropped", &vec![1; 1 << 20]).await,
            Err(Status::NO_SPACE)
        );
        client::unlink(data, "dropped").await.unwrap();
    });
    with_data(disk.snapshot(), async |data| {
        let names =
            Vec::from_iter(client::list(data).await.unwrap().into_iter().map(|entry| entry.name));
        assert_eq!(names, ["folder"]);
        assert!(client::read_file(data, "folder/kept", 1 << 20).await.unwrap() == [7; 100_000]);
    });
}

#[test]
fn an_atomic_write_is_whole_after_any_power_cut() {
    let first = CrashDisk::new(blank_disk());
    with_data(first.clone(), async |data| {
        client::write_file_atomically(data, "state", b"old").await.unwrap()
    });
    let disk = CrashDisk::new(first.snapshot());
    with_data(disk.clone(), async |data| {
        client::write_file_atomically(data, "state", &[2; 9000]).await.unwrap()
    });
    disk.for_each_crash(|state| {
        let found = with_data(state.disk, async |data| {
            client::read_file(data, "state", 9000).await.unwrap()
        });
        let may_be_old = state.flushes < disk.flushes();
        assert!(found == [2; 9000] || (may_be_old && found == b"old"), "{}", state.label);
    });
}

#[test]
fn usage_grows_with_a_file() {
    with_data(blank_disk(), async |data| {
        let before = data.get_usage().await.unwrap().unwrap();
        client::write_file(data, "file", &[7; 100_000]).await.unwrap();
        let after = data.get_usage().await.unwrap().unwrap();
        assert!(after.used_bytes >= before.used_bytes + 100_000, "{before:?} {after:?}");
        assert_eq!(after.total_bytes, before.total_bytes);
    });
}
