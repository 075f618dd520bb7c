//! Every method of the store, called over FIDL.
#![cfg(test)]

use std::rc::Rc;
use std::time::Duration;

use cerise_blob_service::BlobService;
use cerise_blob_store::{format_partition, open_partition};
use cerise_block::{BlockDevice, MemoryDisk};
use cerise_delivery_blob::{Compression, Header, encode};
use cerise_fidl::{create_proxy, create_proxy_and_stream};
use cerise_fidl_health::HealthStatus;
use cerise_fidl_storage::cerise_blobs::*;
use cerise_fvm::{Fvm, Guid, Volume};
use cerise_merkle::root_of;
use cerise_test_support::CrashDisk;
use cerise_zx::{Rights, Status, Vmo, block_on, spawn, timeout};

struct Fixture {
    disk: CrashDisk,
    service: Rc<BlobService<Volume<CrashDisk>>>,
    store: StoreProxy,
}

fn run(test: impl AsyncFnOnce(Fixture)) {
    let disk = CrashDisk::new(MemoryDisk::new(48 << 20));
    let service = BlobService::new(format_partition(disk.clone()).unwrap());
    let (store, requests) = create_proxy_and_stream::<StoreMarker>().unwrap();
    let serving = service.clone().serve(requests);
    spawn(async { serving.await.unwrap() });
    block_on(timeout(Duration::from_secs(60), test(Fixture { disk, service, store }))).unwrap();
}

impl Fixture {
    async fn create(
        &self,
        id: BlobId,
        if_present: IfPresent,
        buffer: &[u8],
    ) -> Result<WriterProxy, StoreFailure> {
        let (writer, server) = create_proxy().unwrap();
        self.store
            .create(&id, if_present, Vmo::from_bytes(buffer).unwrap(), server)
            .await
            .unwrap()?;
        Ok(writer)
    }

    async fn write(&self, id: BlobId, delivery: &[u8]) -> Result<bool, StoreFailure> {
        let writer = self.create(id, IfPresent::Keep, delivery).await?;
        assert_eq!(writer.write(0, 9).await.unwrap(), Ok(false));
        writer.write(9, delivery.len() as u32 - 9).await.unwrap()
    }

    async fn add(&self, content: &[u8]) -> BlobId {
        let id = root_of(content).into();
        assert_eq!(self.write(id, &encode(content, Compression::Zstd).unwrap()).await, Ok(true));
        id
    }

    async fn has(&self, id: BlobId) -> bool {
        self.store.has(&[id]).await.unwrap().unwrap()[0]
    }

    fn durable_blobs(&self) -> usize {
        open_partition(self.disk.snapshot()).unwrap().count()
    }
}

#[test]
fn a_blob_is_written_read_and_deleted() {
    run(async |fixture| {
        let (store, content) = (&fixture.store, b"0123456789".repeat(150_000));
        let empty = store.get_usage().await.unwrap();
        let id = fixture.add(&content).await;
        let (copy, size) = store.get_vmo(&id).await.unwrap().unwrap();
        assert!(copy.to_vec(size as usize).unwrap() == content);
        assert_eq!(copy.write(b"x", 0), Err(Status::ACCESS_DENIED));
        assert_eq!(
            fixture.create(id, IfPresent::Keep, &[]).await.err(),
            Some(StoreFailure::AlreadyExists)
        );
        drop(fixture.create(id, IfPresent::Replace, &[]).await.unwrap());

        let ((reader, server), buffer) = (create_proxy().unwrap(), Vmo::create(4).unwrap());
        let opened = store.open(&id, buffer.duplicate(Rights::SAME_RIGHTS).unwrap(), server);
        assert_eq!(opened.await.unwrap(), Ok(size));
        store.delete(&[id, [0; 32]]).await.unwrap().unwrap();
        assert_eq!(fixture.durable_blobs(), 0);
        assert_eq!(store.verify(&id).await.unwrap(), Err(StoreFailure::NotFound));
        assert_eq!(reader.read(size - 4, 100).await.unwrap(), Ok(4));
        assert_eq!(buffer.to_vec(4).unwrap(), b"6789");
        assert_eq!(reader.read(0, 5).await.unwrap(), Err(StoreFailure::BadBuffer));
        assert!(store.get_usage().await.unwrap().used_bytes > empty.used_bytes + size);
    });
}

#[test]
fn a_blob_is_durable_before_any_request_reveals_it() {
    run(async |fixture| {
        let id = fixture.add(b"first").await;
        assert!(fixture.has(id).await);
        assert_eq!(fixture.durable_blobs(), 1);
        fixture.add(b"second").await;
        fixture.store.sync().await.unwrap().unwrap();
        assert_eq!(fixture.durable_blobs(), 2);
        fixture.add(b"third").await;
        assert_eq!(fixture.store.list(&[0; 32]).await.unwrap().unwrap().len(), 3);
        assert_eq!(fixture.durable_blobs(), 3);
    });
}

#[test]
fn a_long_list_comes_in_batches() {
    run(async |fixture| {
        for number in 0..=MAX_BATCH {
            fixture.add(&number.to_le_bytes()).await;
        }
        let batch = fixture.store.list(&[0; 32]).await.unwrap().unwrap();
        assert!(batch.len() == MAX_BATCH as usize && batch.is_sorted_by_key(|blob| blob.id));
        assert_eq!(fixture.store.list(&batch[1023].id).await.unwrap().unwrap().len(), 2);
    });
}

#[test]
fn bad_writes_are_named_and_leave_nothing() {
    run(async |fixture| {
        let (id, before) = (root_of(b"right").into(), fixture.store.get_usage().await.unwrap());
        let right = encode(b"right", Compression::None).unwrap();
        let huge = Header { payload_bytes: 1 << 40, is_compressed: false }.to_bytes();
        for (delivery, failure) in [
            (encode(b"wrong", Compression::None).unwrap(), StoreFailure::Corrupt),
            ([&right, &b"!"[..]].concat(), StoreFailure::Corrupt),
            ([&right[..4], &[3], &right[5..]].concat(), StoreFailure::Unsupported),
            (huge.to_vec(), StoreFailure::NoSpace),
        ] {
            assert_eq!(fixture.write(id, &delivery).await, Err(failure));
        }
        let mut writers = Vec::new();
        while let Ok(writer) = fixture.create(id, IfPresent::Keep, &right).await {
            writers.push(writer);
        }
        assert_eq!(writers.len(), 64);
        assert_eq!(
            writers[0].write(1, right.len() as u32).await.unwrap(),
            Err(StoreFailure::BadBuffer)
        );
        assert!(!fixture.has(id).await);
        assert_eq!(fixture.store.get_usage().await.unwrap(), before);
        assert_eq!(fixture.write(id, &right).await, Ok(true));
    });
}

#[test]
fn a_rotten_blob_is_unhealthy_until_it_is_fetched_again() {
    run(async |fixture| {
        let id = fixture.add(b"perishable").await;
        assert_eq!(fixture.service.health(), HealthStatus::Healthy);
        let offset = open_partition(fixture.disk.clone()).unwrap().volume_offset(id.into(), 0);
        let mut volume = Fvm::open(fixture.disk.clone()).unwrap().find(Guid::BLOBS).unwrap();
        volume.write_at(offset.unwrap(), &[1; 512]).unwrap();
        let copy = fixture.store.get_vmo(&id).await.unwrap();
        assert_eq!(copy.err(), Some(StoreFailure::Corrupt));
        assert_eq!(
            (fixture.has(id).await, fixture.service.health()),
            (false, HealthStatus::Unhealthy)
        );
        fixture.add(b"perishable").await;
        assert_eq!(fixture.store.verify(&id).await.unwrap(), Ok(()));
        assert_eq!(fixture.service.health(), HealthStatus::Healthy);
    });
}
