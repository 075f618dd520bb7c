//! What a power cut can make of the writes since the last flush.

use cerise_block::{BlockDevice, MemoryDisk, SECTOR_BYTES};

const SECTOR: usize = SECTOR_BYTES as usize;
/// Up to this many writes, every subset is tried.
const EXHAUSTIVE_WRITES: usize = 6;

/// One disk that a power cut could leave.
pub struct CrashState {
    pub disk: MemoryDisk,
    /// How many flushes had returned. Whatever was promised by then must hold.
    pub flushes: usize,
    /// Names the state in a failure message.
    pub label: String,
}

#[derive(Clone)]
pub(crate) struct Write {
    pub offset: u64,
    pub data: Vec<u8>,
}

#[derive(Clone, Copy, Debug)]
enum Tear {
    FirstHalfLands,
    SecondHalfLands,
    EveryOtherSectorLands,
    /// The sectors hold neither their old nor their new bytes.
    Garbled,
}

impl Write {
    pub fn apply(&self, disk: &mut MemoryDisk) {
        disk.write_at(self.offset, &self.data).expect("it was valid when it was recorded");
    }

    fn torn(&self, tear: Tear) -> Vec<Self> {
        let half = self.data.len() / SECTOR / 2;
        let sectors = self.data.chunks(SECTOR).enumerate();
        let landed = sectors.filter_map(|(index, sector)| {
            let data = match tear {
                Tear::FirstHalfLands if index < half => sector.to_vec(),
                Tear::SecondHalfLands if index >= half => sector.to_vec(),
                Tear::EveryOtherSectorLands if index % 2 == 0 => sector.to_vec(),
                Tear::Garbled => sector.iter().map(|byte| byte ^ 0xa5).collect(),
                _ => return None,
            };
            Some(Self { offset: self.offset + (index * SECTOR) as u64, data })
        });
        landed.collect()
    }
}

/// Each outcome is a description, and the writes that land in the order that they do.
pub(crate) fn outcomes(writes: &[Write]) -> impl Iterator<Item = (String, Vec<Write>)> {
    let dropped = selections(writes.len()).into_iter().map(|chosen| {
        let landed = chosen.iter().filter_map(|&index| writes.get(index).cloned()).collect();
        (format!("writes {chosen:?} of {} land", writes.len()), landed)
    });
    let tears =
        [Tear::FirstHalfLands, Tear::SecondHalfLands, Tear::EveryOtherSectorLands, Tear::Garbled];
    let torn = (0..writes.len()).flat_map(move |victim| {
        tears.map(|tear| {
            let landed = writes.iter().enumerate().flat_map(|(index, write)| {
                if index == victim { write.torn(tear) } else { vec![write.clone()] }
            });
            (format!("write {victim} of {} is torn: {tear:?}", writes.len()), landed.collect())
        })
    });
    dropped.chain(torn)
}

/// Every subset of a few writes. Of many: each prefix, each suffix, each alone and each missing.
/// Then all of them in reverse, which matters where they overlap.
fn selections(count: usize) -> Vec<Vec<usize>> {
    let select = |keep: &dyn Fn(usize) -> bool| (0..count).filter(|&index| keep(index)).collect();
    let mut selections: Vec<Vec<usize>> = if count <= EXHAUSTIVE_WRITES {
        (0..1usize << count).map(|mask| select(&|index| mask >> index & 1 == 1)).collect()
    } else {
        let relations = [usize::lt, usize::ge, usize::eq, usize::ne];
        (0..count)
            .flat_map(|pivot| relations.map(|holds| select(&|index| holds(&index, &pivot))))
            .collect()
    };
    if count > 1 {
        selections.push((0..count).rev().collect());
    }
    selections
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::CrashDisk;

    /// The pairs of (data, pointer) that a cut can leave.
    fn survivors(flush_between: bool) -> BTreeSet<(u8, u8)> {
        let mut disk = CrashDisk::new(MemoryDisk::new(1024));
        disk.write_at(0, &[1; SECTOR]).unwrap();
        if flush_between {
            disk.flush().unwrap();
        }
        disk.write_at(512, &[2; SECTOR]).unwrap();
        let mut seen = BTreeSet::new();
        disk.for_each_crash(|mut state| {
            let mut bytes = [0; 1024];
            state.disk.read_at(0, &mut bytes).unwrap();
            seen.insert((bytes[0], bytes[512]));
        });
        seen
    }

    #[test]
    fn only_a_flush_keeps_a_pointer_behind_its_data() {
        assert!(survivors(false).contains(&(0, 2)));
        assert!(survivors(true).iter().all(|&(data, pointer)| pointer == 0 || data == 1));
        assert!(survivors(true).contains(&(1, 2 ^ 0xa5)));
    }
}
