//! Finds the two copies of the metadata on the device, and replaces them one after the other.

use alloc::vec;

use cerise_block::BlockDevice;

use crate::layout::{ALLOCATION_TABLE_OFFSET, MAX_ALLOCATION_TABLE_BYTES, UNIT_BYTES};
use crate::metadata::Metadata;
use crate::{FvmError, Layout, MAGIC, encoding};

const TOO_MANY_SLICES: &str = "the allocation table is above the limit of 2 MiB";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CopyState {
    Current,
    /// A commit was cut short before it reached this copy.
    Stale,
    Damaged(&'static str),
}

/// The metadata in force, and the state of each copy on the device.
pub(crate) struct Copies<D> {
    pub device: D,
    pub metadata: Metadata,
    pub states: [CopyState; 2],
}

impl<D: BlockDevice> Copies<D> {
    pub fn format(mut device: D, layout: Layout) -> Result<Self, FvmError> {
        if !layout.is_within_limits() {
            return Err(FvmError::BadLayout(TOO_MANY_SLICES));
        }
        if layout.slices() == 0 || layout.size_bytes() > device.geometry().size_bytes {
            return Err(FvmError::BadLayout("the partition is too small"));
        }
        // A copy left by an earlier FVM would outrank the new one, or be found by a later search.
        let mut unit = vec![0; UNIT_BYTES as usize];
        for offset in second_copy_candidates(&device).chain([0]) {
            device.read_at(offset, &mut unit)?;
            if unit.starts_with(&MAGIC) {
                unit.fill(0);
                device.write_at(offset, &unit)?;
                device.flush()?;
            }
        }
        let metadata = Metadata { layout, generation: 0, volumes: Default::default() };
        let mut copies = Self { device, metadata: metadata.clone(), states: [CopyState::Stale; 2] };
        copies.write(metadata)?;
        Ok(copies)
    }

    pub fn read(mut device: D) -> Result<Self, FvmError> {
        let first = read_copy(&mut device, 0);
        let second = match &first {
            Ok(first) => read_copy(&mut device, first.layout.second_copy_offset()),
            Err(cause) => search_for_second_copy(&mut device, *cause),
        };
        let metadata = match (&first, &second) {
            (Ok(first), Ok(second)) if second.generation > first.generation => second.clone(),
            (Ok(metadata), _) | (_, Ok(metadata)) => metadata.clone(),
            (Err(_), Err(cause)) => return Err(*cause),
        };
        let states = [first, second].map(|copy| match copy {
            Ok(copy) if copy == metadata => CopyState::Current,
            Ok(_) => CopyState::Stale,
            Err(FvmError::Damaged(cause)) => CopyState::Damaged(cause),
            Err(_) => CopyState::Damaged("the device cannot read it"),
        });
        Ok(Self { device, metadata, states })
    }

    /// Applies `change` durably, or not at all if it fails.
    pub fn commit<T>(
        &mut self,
        change: impl FnOnce(&mut Metadata) -> Result<T, FvmError>,
    ) -> Result<T, FvmError> {
        let mut next = self.metadata.clone();
        let outcome = change(&mut next)?;
        next.generation = next.generation.checked_add(1).ok_or(FvmError::GenerationExhausted)?;
        self.write(next)?;
        Ok(outcome)
    }

    /// Never touches the only current copy: the other one is made durable first.
    fn write(&mut self, next: Metadata) -> Result<(), FvmError> {
        let bytes = encoding::encode(&next);
        let [first, second] = &mut self.states;
        let (first, second) = ((0, first), (next.layout.second_copy_offset(), second));
        let ((earlier_offset, earlier), (later_offset, later)) =
            if *first.1 == CopyState::Current { (second, first) } else { (first, second) };
        let mut write_durably =
            |offset| self.device.write_at(offset, &bytes).and_then(|()| self.device.flush());
        *earlier = CopyState::Stale;
        write_durably(earlier_offset)?;
        (*earlier, *later, self.metadata) = (CopyState::Current, CopyState::Stale, next);
        write_durably(later_offset)?;
        *later = CopyState::Current;
        Ok(())
    }
}

/// Fails with `cause`, unless the device failed: then a sound copy may yet be there.
fn search_for_second_copy(
    device: &mut impl BlockDevice,
    mut cause: FvmError,
) -> Result<Metadata, FvmError> {
    for offset in second_copy_candidates(device) {
        match read_copy(device, offset) {
            Ok(metadata) => return Ok(metadata),
            Err(failure @ FvmError::Device(_)) => cause = failure,
            Err(_) => {}
        }
    }
    Err(cause)
}

/// Every offset at which a second copy could start.
fn second_copy_candidates<D: BlockDevice>(device: &D) -> impl Iterator<Item = u64> + use<D> {
    let last = ALLOCATION_TABLE_OFFSET + MAX_ALLOCATION_TABLE_BYTES;
    let last = last.min(device.geometry().size_bytes / 2);
    (ALLOCATION_TABLE_OFFSET + UNIT_BYTES..=last).step_by(UNIT_BYTES as usize)
}

fn read_copy(device: &mut impl BlockDevice, offset: u64) -> Result<Metadata, FvmError> {
    let disk_bytes = device.geometry().size_bytes;
    if disk_bytes < UNIT_BYTES {
        return Err(FvmError::Damaged("the partition is too small"));
    }
    let mut copy = vec![0; UNIT_BYTES as usize];
    device.read_at(offset, &mut copy)?;
    let layout = encoding::stated_layout(&copy, disk_bytes).map_err(FvmError::Damaged)?;
    if !layout.is_within_limits() {
        return Err(FvmError::Damaged(TOO_MANY_SLICES));
    }
    if offset != 0 && offset != layout.second_copy_offset() {
        return Err(FvmError::Damaged("the copy is not where it says it is"));
    }
    copy.resize(layout.copy_bytes() as usize, 0);
    device.read_at(offset, &mut copy)?;
    encoding::decode(&copy, layout).map_err(FvmError::Damaged)
}
