//! The volume manager's metadata, and the indexes of the two stores. Whatever opens must also
//! take a change and open again.

use cerise_blob_store::BlobStore;
use cerise_block::{BlockDevice, BlockError, Geometry, GrowableDevice, MemoryDisk};
use cerise_file_store::{DirectoryId, FileStore, Node};
use cerise_fvm::{Fvm, Layout, VolumeInfo};
use cerise_ledger::{BLOCK_BYTES, Format, Ledger};
use sha2::{Digest, Sha256};

use crate::Target;
use crate::bytes::{join, parts, put_u32, read, repair_crc, sized, u32_at, write};

pub const FVM_DISK_BYTES: u64 = 1 << 20;
const FVM_UNIT_BYTES: usize = 8192;
const FVM_HASH: std::ops::Range<usize> = 64..96;
/// Where the superblock, the partition table and the allocation table start, and where they end.
const FVM_PARTS: [usize; 4] = [0, FVM_UNIT_BYTES, 9 * FVM_UNIT_BYTES, 10 * FVM_UNIT_BYTES];
const VOLUME_BYTES: u64 = 5 << 20;
const BLOBS: Format = Format { magic: *b"CeriseBl", version: 1 };
const FILES: Format = Format { magic: *b"CeriseFs", version: 1 };
const LEDGER_ROOT_BYTES: usize = 40;

pub fn small_fvm(disk: &mut MemoryDisk) -> Fvm<&mut MemoryDisk> {
    let layout = Layout::new(FVM_DISK_BYTES / 2, FVM_DISK_BYTES, FVM_UNIT_BYTES as u64).unwrap();
    let fvm = Fvm::format(disk, layout).unwrap();
    fvm.create(VolumeInfo::blobs(), 1).unwrap().write_at(0, &[7; 512]).unwrap();
    fvm.create(VolumeInfo::data(), 1).unwrap().extend(5..6).unwrap();
    fvm
}

/// The three parts of the first copy.
pub const FVM: Target = Target {
    name: "fvm",
    seeds: || {
        let mut disk = MemoryDisk::new(FVM_DISK_BYTES);
        small_fvm(&mut disk);
        vec![join(FVM_PARTS[..3].iter().map(|&start| read(&mut disk, start as u64, 192)))]
    },
    run: |input| {
        let places = FVM_PARTS.windows(2).zip(parts(input).chain([&[][..]; 3]));
        let mut copy: Vec<_> = places.flat_map(|(at, part)| sized(part, at[1] - at[0])).collect();
        copy[FVM_HASH].fill(0);
        let hash = Sha256::digest(&copy);
        copy[FVM_HASH].copy_from_slice(&hash);
        let mut disk = MemoryDisk::new(FVM_DISK_BYTES);
        write(&mut disk, 0, &copy);
        let fvm = Fvm::mount(&mut disk).ok()?;
        for (_, mut volume) in fvm.volumes() {
            let _ = volume.read_at(0, &mut [0; 512]);
            let _ = volume.grow(volume.geometry().size_bytes.saturating_add(1));
        }
        let free_slices = fvm.free_slices();
        drop(fvm);
        assert_eq!(Fvm::open(&mut disk).unwrap().free_slices(), free_slices);
        Some(())
    },
};

/// The root, and then the log.
pub const LEDGER: Target = Target {
    name: "ledger",
    seeds: || {
        let mut volume = Volume::new();
        let mut ledger = Ledger::format(&mut volume, BLOBS, 16 << 10).unwrap();
        ledger.commit(b"records", Vec::new).unwrap();
        let root = read(&mut volume.0, 0, LEDGER_ROOT_BYTES);
        vec![[root, read(&mut volume.0, 2 * BLOCK_BYTES as u64, 16)].concat()]
    },
    run: |input| {
        let (root, log) = input.split_at_checked(LEDGER_ROOT_BYTES)?;
        let mut root = sized(root, BLOCK_BYTES);
        let log = sized(log, u32_at(&root, 32).min(8) * BLOCK_BYTES);
        put_u32(&mut root, 36, crc32fast::hash(&log));
        repair_crc(&mut root, 12);
        let mut volume = Volume::new();
        write(&mut volume.0, 0, &[root.clone(), root, log].concat());
        let (mut ledger, _) = Ledger::open(&mut volume, BLOBS).ok()?;
        ledger.commit_snapshot(b"new").ok()?;
        assert_eq!(Ledger::open(&mut volume, BLOBS).unwrap().1, b"new");
        Some(())
    },
};

/// The records of the index.
pub const BLOB_INDEX: Target = Target {
    name: "blob-index",
    seeds: || vec![Ledger::open(&mut BLOB_VOLUME.with(Volume::clone), BLOBS).unwrap().1],
    run: |records| {
        let mut volume = BLOB_VOLUME.with(|volume| volume.with_records(BLOBS, records))?;
        let mut store = BlobStore::open(&mut volume).ok()?;
        for (id, _) in Vec::from_iter(store.blobs()) {
            let _ = store.verify(id);
        }
        store.usage().unwrap();
        let id = cerise_merkle::root_of(b"new");
        store.add_from(id, 3, &b"new"[..]).ok()?;
        store.commit().ok()?;
        BlobStore::open(&mut volume).unwrap().verify(id).unwrap();
        Some(())
    },
};

/// The records of the index.
pub const FILE_INDEX: Target = Target {
    name: "file-index",
    seeds: || vec![Ledger::open(&mut FILE_VOLUME.with(Volume::clone), FILES).unwrap().1],
    run: |records| {
        let mut volume = FILE_VOLUME.with(|volume| volume.with_records(FILES, records))?;
        let mut store = FileStore::open(&mut volume).ok()?;
        let mut directories = vec![DirectoryId::ROOT];
        while let Some(directory) = directories.pop() {
            for node in Vec::from_iter(store.entries(directory).map(|(_, node)| node.clone())) {
                match node {
                    Node::Directory(id) => directories.push(id),
                    Node::File(file) => {
                        let _ = store.read(&file, 0, 40_000);
                        let _ = store.write(&file, file.size_bytes().saturating_sub(1), b"end");
                    }
                }
            }
        }
        store.commit().ok()?;
        FileStore::open(&mut volume).unwrap();
        Some(())
    },
};

thread_local! {
    static BLOB_VOLUME: Volume = {
        let mut volume = Volume::new();
        let mut store = BlobStore::format(&mut volume, 64 << 10).unwrap();
        for content in [&[][..], b"small", &[5; 9000]] {
            store.add_from(cerise_merkle::root_of(content), content.len() as u64, content).unwrap();
        }
        store.commit().unwrap();
        store.delete(cerise_merkle::root_of(b"small"));
        store.commit().unwrap();
        volume
    };

    static FILE_VOLUME: Volume = {
        let mut volume = Volume::new();
        let mut store = FileStore::format(&mut volume).unwrap();
        let folder = store.create_directory(DirectoryId::ROOT, "folder").unwrap();
        let file = store.create_file(folder, "file").unwrap();
        store.write(&file, 32_760, b"across two chunks").unwrap();
        store.commit().unwrap();
        volume
    };
}

/// A volume that has all the room that it will get.
#[derive(Clone)]
struct Volume(MemoryDisk);

impl Volume {
    fn new() -> Self {
        Self(MemoryDisk::new(VOLUME_BYTES))
    }

    fn with_records(&self, format: Format, records: &[u8]) -> Option<Self> {
        let mut volume = self.clone();
        Ledger::open(&mut volume, format).unwrap().0.commit_snapshot(records).ok()?;
        Some(volume)
    }
}

impl BlockDevice for Volume {
    fn geometry(&self) -> Geometry {
        self.0.geometry()
    }

    fn read_at(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), BlockError> {
        self.0.read_at(offset, buffer)
    }

    fn write_at(&mut self, offset: u64, data: &[u8]) -> Result<(), BlockError> {
        self.0.write_at(offset, data)
    }

    fn flush(&mut self) -> Result<(), BlockError> {
        Ok(())
    }
}

impl GrowableDevice for &mut Volume {
    fn room_bytes(&mut self) -> Result<u64, BlockError> {
        Ok(0)
    }

    fn grow(&mut self, at_least_bytes: u64) -> Result<(), BlockError> {
        self.geometry().check(0, at_least_bytes)
    }
}
