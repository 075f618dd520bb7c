//! `Get`, `NeededBlobs` and `WriteBlobs`.

use cerise_fidl::create_proxy;
use cerise_fidl_pkg::fuchsia_pkg::GcProtection::{OpenPackageTracking, Retained};
use cerise_fidl_pkg::fuchsia_pkg::{BlobWrittenError, NeededBlobsMarker};
use cerise_fidl_storage::cerise_blobs::StoreFailure;
use cerise_merkle::root_of;
use cerise_zx::Status;

use crate::client::hashes;
use crate::device::{read, run};

#[test]
fn only_what_the_store_lacks_is_asked_for_and_only_once() {
    run(async |device| {
        let files: [(_, &[u8]); _] = [("old", b"program"), ("new", b"new"), ("twin", b"new")];
        let package = device.workshop.package("p", &files, &[]);
        let (directory, asked) = device.get(package.hash, OpenPackageTracking).await;
        assert_eq!(asked, [root_of(b"new")]);
        assert_eq!(read(&directory, "twin").await.unwrap(), b"new");
        device.proxy().sync().await.unwrap().unwrap();

        assert_eq!(read(&device.open(package.hash).await, "old").await.unwrap(), b"program");
        assert_eq!(device.get(package.hash, Retained).await.1, []);
    });
}

#[test]
fn the_list_waits_for_a_subpackage_and_grows() {
    run(async |device| {
        let child = device.workshop.package("child", &[("file", b"inner")], &[]);
        let parent = device.workshop.package("parent", &[], &[&child]);
        let get = device.begin(parent.hash, OpenPackageTracking);
        get.write_meta_far().await;
        let iterator = get.list();
        assert_eq!(hashes(iterator.next().await.unwrap()), [child.hash].into());
        let second = iterator.next();
        get.write(child.hash).await;
        assert_eq!(hashes(second.await.unwrap()), [root_of(b"inner")].into());
        drop(iterator);
        get.write(root_of(b"inner")).await;
        get.reply.await.unwrap().unwrap();
    });
}

#[test]
fn two_transfers_may_need_one_blob() {
    run(async |device| {
        let [first, second] = ["first", "second"].map(|name| {
            let package = device.workshop.package(name, &[("file", b"shared")], &[]);
            device.begin(package.hash, OpenPackageTracking)
        });
        first.write_meta_far().await;
        let iterator = first.list();
        assert_eq!(iterator.next().await.unwrap().len(), 1);
        second.write_meta_far().await;
        second.finish().await;
        let writer = first.needed.open_blob(&root_of(b"shared").into(), false).await.unwrap();
        assert!(writer.unwrap().is_none());
        assert_eq!(iterator.next().await.unwrap(), []);
        first.reply.await.unwrap().unwrap();
    });
}

#[test]
fn requests_out_of_turn_end_the_transfer() {
    run(async |device| {
        let package = device.workshop.package("p", &[("file", b"new")], &[]);
        let early = device.begin(package.hash, Retained);
        let _iterator = early.list();
        early.assert_failed_with(Status::BAD_STATE).await;

        let stray = device.begin(package.hash, Retained);
        stray.write_meta_far().await;
        let _iterator = stray.list();
        assert!(stray.needed.open_blob(&root_of(b"stray").into(), false).await.is_err());
        stray.assert_failed_with(Status::BAD_STATE).await;
    });
}

#[test]
fn a_blob_with_the_wrong_content_cannot_be_claimed() {
    run(async |device| {
        let package = device.workshop.package("p", &[], &[]);
        let unopened = device.begin(package.hash, Retained);
        let claim = unopened.needed.blob_written(&package.hash.into()).await.unwrap();
        assert_eq!(claim, Err(BlobWrittenError::UnopenedBlob));
        unopened.assert_failed_with(Status::BAD_STATE).await;

        let get = device.begin(package.hash, Retained);
        let writer = get.needed.open_meta_blob().await.unwrap().unwrap().unwrap();
        let other = device.workshop.delivery_blob(device.base.hash);
        writer.buffer.write(&other, 0).unwrap();
        let written = writer.writer.into_proxy().write(0, other.len() as u32).await.unwrap();
        assert_eq!(written, Err(StoreFailure::Corrupt));
        let claim = get.needed.blob_written(&package.hash.into()).await.unwrap();
        assert_eq!(claim, Err(BlobWrittenError::NotWritten));
        get.assert_failed_with(Status::BAD_STATE).await;
    });
}

#[test]
fn a_blob_that_is_no_package_is_refused() {
    run(async |device| {
        device.workshop.package("p", &[("file", b"plain")], &[]);
        let get = device.begin(root_of(b"plain"), Retained);
        get.write_meta_far().await;
        get.assert_failed_with(Status::BAD_STATE).await;
    });
}

#[test]
fn an_abort_replies_and_closes_the_writers() {
    run(async |device| {
        let get = device.begin(device.workshop.package("p", &[], &[]).hash, Retained);
        let writer = get.needed.open_meta_blob().await.unwrap().unwrap().unwrap();
        get.needed.abort().await.unwrap();
        writer.writer.into_proxy().on_closed().await;
        get.assert_failed_with(Status::PEER_CLOSED).await;
    });
}

#[test]
fn an_update_replaces_a_shared_blob_that_has_rotted_unread() {
    run(async |device| {
        device.rot(b"nested").await;
        let next = device.workshop.package("base", &[("moved", b"nested")], &[]);
        let (directory, asked) = device.get(next.hash, Retained).await;
        assert_eq!(asked, [root_of(b"nested")]);
        assert_eq!(read(&directory, "moved").await.unwrap(), b"nested");
    });
}

#[test]
fn loose_blobs_can_be_written_but_nothing_else_done() {
    run(async |device| {
        device.workshop.package("p", &[("file", b"loose")], &[]);
        let (needed, server) = create_proxy::<NeededBlobsMarker>().unwrap();
        device.proxy().write_blobs(server).unwrap();
        let hash = root_of(b"loose");
        for allow_existing in [false, true] {
            let writer = needed.open_blob(&hash.into(), allow_existing).await.unwrap().unwrap();
            device.fill(*writer.unwrap(), hash).await;
            needed.blob_written(&hash.into()).await.unwrap().unwrap();
        }
        assert!(needed.open_blob(&hash.into(), false).await.unwrap().unwrap().is_none());
        assert!(needed.open_meta_blob().await.is_err());
        assert_eq!(needed.on_closed().await, Status::BAD_STATE);
    });
}
