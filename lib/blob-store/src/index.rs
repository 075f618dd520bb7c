//! Which blobs the store holds, what the next commit will change, and the records that say so.

use alloc::collections::BTreeMap;
use alloc::rc::Rc;
use alloc::vec::Vec;

use cerise_block::GrowableDevice;
use cerise_ledger::{Fields, Ledger, LedgerError};
use cerise_merkle::Hash;

use crate::blob::Blob;

const PUT: u8 = 1;
const DELETE: u8 = 2;

#[derive(Default)]
pub(crate) struct Index {
    pub durable: BTreeMap<Hash, Rc<Blob>>,
    /// `None` is a deletion.
    pub pending: BTreeMap<Hash, Option<Rc<Blob>>>,
    /// The length of the records of the blobs in both maps, which no snapshot exceeds.
    record_bytes: usize,
}

impl Index {
    pub fn replay<D: GrowableDevice>(
        ledger: &mut Ledger<D>,
        records: &[u8],
    ) -> Result<Self, LedgerError> {
        let (mut fields, mut durable) = (Fields(records), BTreeMap::new());
        while !fields.is_empty() {
            match (fields.u8()?, Hash::from_bytes(fields.array()?)) {
                (PUT, id) => {
                    let blob = Blob::new(id, fields.u64()?, ledger.claim(&mut fields)?);
                    if blob.allocation.size_bytes() != Blob::stored_bytes(blob.size_bytes()) {
                        return Err(LedgerError::Damaged("a blob's extents do not match its size"));
                    }
                    durable.insert(id, Rc::new(blob))
                }
                (DELETE, id) => durable.remove(&id),
                _ => return Err(LedgerError::Damaged("its index has a record of unknown kind")),
            };
        }
        let record_bytes = durable.values().map(|blob| record_bytes(blob)).sum();
        Ok(Self { durable, pending: BTreeMap::new(), record_bytes })
    }

    /// Refusing here, and not in the commit, means that deleting is always possible.
    pub fn put(&mut self, blob: Blob, capacity: usize) -> Result<(), LedgerError> {
        if self.record_bytes + record_bytes(&blob) > capacity {
            return Err(LedgerError::IndexFull);
        }
        self.record_bytes += record_bytes(&blob);
        let superseded = self.pending.insert(blob.id, Some(Rc::new(blob)));
        self.forget(superseded.flatten());
        Ok(())
    }

    pub fn delete(&mut self, id: Hash) {
        let superseded = match self.durable.contains_key(&id) {
            true => self.pending.insert(id, None),
            false => self.pending.remove(&id),
        };
        self.forget(superseded.flatten());
    }

    pub fn change_records(&self) -> Vec<u8> {
        encode(self.pending.iter().map(|(id, blob)| (id, blob.as_ref())))
    }

    pub fn snapshot_records(&self) -> Vec<u8> {
        let kept = self.durable.values().filter(|blob| !self.pending.contains_key(&blob.id));
        encode(kept.chain(self.pending.values().flatten()).map(|blob| (&blob.id, Some(blob))))
    }

    /// Call this once the changes are durable: it frees the blocks of what they replace.
    pub fn settle(&mut self) {
        for (id, change) in core::mem::take(&mut self.pending) {
            let replaced = match change {
                Some(blob) => self.durable.insert(id, blob),
                None => self.durable.remove(&id),
            };
            self.forget(replaced);
        }
    }

    fn forget(&mut self, blob: Option<Rc<Blob>>) {
        self.record_bytes -= blob.map_or(0, |blob| record_bytes(&blob));
    }
}

fn record_bytes(blob: &Blob) -> usize {
    1 + Hash::BYTES + size_of::<u64>() + blob.allocation.encoded_bytes()
}

fn encode<'a>(changes: impl Iterator<Item = (&'a Hash, Option<&'a Rc<Blob>>)>) -> Vec<u8> {
    let mut records = Vec::new();
    for (id, blob) in changes {
        records.push(if blob.is_some() { PUT } else { DELETE });
        records.extend_from_slice(id.as_bytes());
        if let Some(blob) = blob {
            records.extend(blob.size_bytes().to_le_bytes());
            blob.allocation.encode(&mut records);
        }
    }
    records
}
