//! Reads a disk's volumes and records in full, with the crates that the device reads them with.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;

use cerise_blob_store::BlobStore;
use cerise_block::BlockDevice;
use cerise_file_store::{DirectoryId, FileError, FileStore, LedgerError, Node};
use cerise_fvm::{CopyState, Fvm, Guid};
use cerise_gpt::{PartitionTable, Role};
use cerise_merkle::Hash;
use cerise_mirror::{Health, Mirror};
use cerise_trust::{FailedTrial, LoaderChoice, Record, Releases, RollbackIndexes, TufFloors};

use crate::memo::Probe;

pub(crate) type Outcome<T> = Result<T, Box<dyn Error>>;

/// What `durable_boot` holds.
pub(crate) const RECORDS: [(&str, Mirror); 6] = [
    ("slot record", cerise_abr::MIRROR),
    ("loader choice", LoaderChoice::MIRROR),
    ("rollback floors", RollbackIndexes::MIRROR),
    ("release record", Releases::MIRROR),
    ("TUF floors", TufFloors::MIRROR),
    ("failed trial's log", FailedTrial::MIRROR),
];

/// Something that changes only as a whole.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub name: &'static str,
    pub content: Content,
    /// Neither of its copies is damaged or stale.
    pub is_tidy: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Record(Option<Vec<u8>>),
    Generation(u64),
    Blobs(BTreeSet<Hash>),
    /// By path. A directory has no content.
    Files(BTreeMap<String, Option<Vec<u8>>>),
}

pub(crate) fn records(disk: &mut Probe) -> Outcome<Vec<Part>> {
    let table = PartitionTable::read(disk)?;
    let is_tidy = table.damaged_copy().is_none();
    let content = Content::Record(Some(format!("{:?}", table.partitions()).into()));
    let mut parts = vec![Part { name: "partition table", content, is_tidy }];
    let mut partition = table.open(disk, Role::DurableBoot)?;
    for (name, mirror) in RECORDS {
        let reading = mirror.read(&mut partition)?;
        let is_tidy = matches!(reading.health, Health::Sound | Health::Lost);
        parts.push(Part { name, content: Content::Record(reading.record), is_tidy });
    }
    Ok(parts)
}

/// Verifies every byte of every blob in the index.
pub(crate) fn blobs(disk: &mut Probe) -> Outcome<Vec<Part>> {
    let fvm = open_fvm(disk)?;
    let mut store = BlobStore::open(fvm.find(Guid::BLOBS)?)?;
    let blobs = BTreeSet::from_iter(store.blobs().map(|(id, _)| id));
    blobs.iter().try_for_each(|&id| store.verify(id))?;
    let is_tidy = fvm.copy_states() == [CopyState::Current; 2];
    Ok(vec![
        Part { name: "FVM metadata", content: Content::Generation(fvm.generation()), is_tidy },
        Part { name: "blob index", content: Content::Blobs(blobs), is_tidy: !store.is_degraded() },
    ])
}

pub(crate) fn files(disk: &mut Probe) -> Outcome<Vec<Part>> {
    let part = |files, is_tidy| {
        vec![Part { name: "data volume", content: Content::Files(files), is_tidy }]
    };
    let mut files = BTreeMap::new();
    let mut store = match FileStore::open(open_fvm(disk)?.find(Guid::DATA)?) {
        Err(FileError::Volume(LedgerError::Blank)) => return Ok(part(files, true)),
        opened => opened?,
    };
    let mut waiting = vec![(String::new(), DirectoryId::ROOT)];
    while let Some((folder, directory)) = waiting.pop() {
        let entries = store.entries(directory);
        let entries = entries.map(|(name, node)| (format!("{folder}/{name}"), node.clone()));
        for (path, node) in Vec::from_iter(entries) {
            let content = match node {
                Node::File(file) => Some(store.read(&file, 0, file.size_bytes() as usize)?),
                Node::Directory(id) => {
                    waiting.push((path.clone(), id));
                    None
                }
            };
            files.insert(path, content);
        }
    }
    Ok(part(files, !store.is_degraded()))
}

pub(crate) fn open_fvm(disk: &mut Probe) -> Outcome<Fvm<impl BlockDevice>> {
    Ok(Fvm::open(PartitionTable::read(disk)?.open(disk, Role::Fvm)?)?)
}
