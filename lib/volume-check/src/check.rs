//! Reads every blob and every file, and lists what is wrong.

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use cerise_blob_store::{BlobStore, StoreError, Usage};
use cerise_block::BlockDevice;
use cerise_file_store::{DirectoryId, FileError, FileStore, LedgerError, Node};
use cerise_fvm::{CopyState, Fvm, FvmError, Guid, Volume};

const READ_BYTES: usize = 1 << 20;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Report {
    pub blobs: usize,
    /// `None` if the blob store cannot be opened.
    pub blob_usage: Option<Usage>,
    pub files: usize,
    pub faults: Vec<Fault>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    /// Nothing is lost, and the device mends it. A power cut can leave this.
    #[error("one of the two copies of {0} is damaged")]
    SpareCopy(&'static str),
    #[error(transparent)]
    Fvm(FvmError),
    #[error("the blob volume cannot be opened: {0}")]
    BlobVolume(StoreError),
    #[error(transparent)]
    Blob(StoreError),
    #[error("the data volume cannot be opened: {0}")]
    DataVolume(FileError),
    #[error("the FVM has no data volume")]
    NoDataVolume,
    #[error("data file {path:?} cannot be read: {cause}")]
    File { path: String, cause: FileError },
}

impl Report {
    /// Nothing has been lost.
    pub fn is_sound(&self) -> bool {
        self.faults.iter().all(|fault| matches!(fault, Fault::SpareCopy(_)))
    }

    fn check_blobs<D: BlockDevice>(&mut self, fvm: &Fvm<D>) -> Result<(), StoreError> {
        let mut store = BlobStore::open(fvm.find(Guid::BLOBS)?)?;
        self.faults.extend(store.is_degraded().then_some(Fault::SpareCopy("the blob index")));
        (self.blobs, self.blob_usage) = (store.count(), Some(store.usage()?));
        for (id, _) in Vec::from_iter(store.blobs()) {
            self.faults.extend(store.verify(id).err().map(Fault::Blob));
        }
        Ok(())
    }

    fn check_files<D: BlockDevice>(&mut self, volume: Volume<D>) -> Result<(), FileError> {
        let mut store = match FileStore::open(volume) {
            Err(FileError::Volume(LedgerError::Blank)) => return Ok(()),
            opened => opened?,
        };
        self.faults.extend(store.is_degraded().then_some(Fault::SpareCopy("the data index")));
        let mut waiting = vec![(String::new(), DirectoryId::ROOT)];
        while let Some((folder, directory)) = waiting.pop() {
            let entries = store.entries(directory);
            for (path, node) in Vec::from_iter(
                entries.map(|(name, node)| (format!("{folder}/{name}"), node.clone())),
            ) {
                match node {
                    Node::Directory(id) => waiting.push((path, id)),
                    Node::File(file) => {
                        self.files += 1;
                        let mut offsets = (0..file.size_bytes()).step_by(READ_BYTES);
                        let cause = offsets.find_map(|at| store.read(&file, at, READ_BYTES).err());
                        self.faults.extend(cause.map(|cause| Fault::File { path, cause }));
                    }
                }
            }
        }
        Ok(())
    }
}

/// Writes nothing.
pub fn check(partition: impl BlockDevice) -> Report {
    let mut report = Report::default();
    let fvm = match Fvm::open(partition) {
        Ok(fvm) => fvm,
        Err(cause) => return Report { faults: vec![Fault::Fvm(cause)], ..report },
    };
    if fvm.copy_states().iter().any(|state| matches!(state, CopyState::Damaged(_))) {
        report.faults.push(Fault::SpareCopy("the FVM metadata"));
    }
    let blob_fault = report.check_blobs(&fvm).err().map(Fault::BlobVolume);
    let data_fault = match fvm.find(Guid::DATA) {
        Ok(volume) => report.check_files(volume).err().map(Fault::DataVolume),
        Err(_) => Some(Fault::NoDataVolume),
    };
    report.faults.extend(blob_fault.into_iter().chain(data_fault));
    report
}
