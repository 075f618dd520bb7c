//! The fault model: what a disk may have made of the writes that it had not flushed.

use std::fmt;
use std::ops::Range;

use fastrand::Rng;

use crate::image::Image;
use crate::log::{SECTOR, Write};

/// Up to this many unflushed writes, every subset is tried.
const MAX_EXHAUSTIVE_WRITES: usize = 8;
/// Up to this many, so is every order of every subset.
const MAX_PERMUTED_WRITES: usize = 4;
/// The size of each sample that stands in for too many choices.
const SAMPLES: usize = 8;
/// Of the bytes that a write of boot metadata changes, it is torn at up to this many.
const MAX_TORN_BYTES: usize = 32;

/// How one write lands in part. Offsets count from its start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tear {
    Before(u64),
    From(u64),
    /// The bytes before this land, and the rest of their sector is noise.
    GarbledFrom(u64),
    /// Each sector lands or not, by this seed.
    Scattered(u64),
    /// Every sector is noise.
    Garbled,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    /// Every write has landed.
    None,
    /// All but the last write are whole.
    Torn(Tear),
    /// Only these land, in this order. Each is a place in the list of unflushed writes.
    Landed(Vec<(usize, Option<Tear>)>),
}

impl Fault {
    /// All that is tried when the power fails at the last of `writes` unflushed writes.
    ///
    /// Disks that the last write never reached belong to an earlier cut. `changed_bytes` are the
    /// offsets at which to tear it within a sector.
    pub fn all(
        writes: usize,
        last_bytes: u64,
        changed_bytes: Vec<u64>,
        random: &mut Rng,
    ) -> Vec<Self> {
        let sectors = Vec::from_iter((SECTOR..last_bytes).step_by(SECTOR as usize));
        let mut tears = vec![Tear::Garbled, Tear::Scattered(random.u64(..))];
        for at in sample(sectors, SAMPLES, random) {
            tears.extend([Tear::Before(at), Tear::From(at)]);
        }
        for at in sample(changed_bytes, MAX_TORN_BYTES, random) {
            tears.extend([Tear::Before(at), Tear::From(at), Tear::GarbledFrom(at)]);
        }

        let mut faults = vec![Self::None];
        faults.extend(tears.into_iter().map(Self::Torn));
        for subset in subsets(writes, random) {
            let orders = if writes <= MAX_PERMUTED_WRITES { orders(&subset) } else { vec![subset] };
            let whole = |order: Vec<usize>| order.into_iter().map(|write| (write, None)).collect();
            faults.extend(orders.into_iter().map(whole).map(Self::Landed));
        }
        if writes > 1 {
            faults.push(Self::Landed((0..writes).rev().map(|write| (write, None)).collect()));
            faults.push(Self::Landed((0..writes).map(|it| (it, Some(Tear::Garbled))).collect()));
            faults.extend((0..SAMPLES).map(|_| Self::jumble(writes, random)));
        }
        faults
    }

    /// Each write is dropped, torn or whole, and they land in any order.
    fn jumble(writes: usize, random: &mut Rng) -> Self {
        let fate = |write| match random.u8(..6) {
            0 | 1 => None,
            2 => Some((write, Some(Tear::Garbled))),
            3 => Some((write, Some(Tear::Scattered(random.u64(..))))),
            _ => Some((write, None)),
        };
        let mut landed = Vec::from_iter((0..writes).filter_map(fate));
        random.shuffle(&mut landed);
        Self::Landed(landed)
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::None => "prefix",
            Self::Torn(Tear::Before(at) | Tear::From(at)) if at % SECTOR != 0 => "torn in a sector",
            Self::Torn(Tear::GarbledFrom(_)) => "torn in a sector",
            Self::Torn(_) => "torn",
            Self::Landed(landed) if landed.iter().all(|(_, tear)| tear.is_none()) => {
                "dropped or reordered"
            }
            Self::Landed(_) => "mixed",
        }
    }
}

impl Tear {
    pub fn land(self, write: &Write, disk: &mut Image) {
        let Range { start, end } = write.range;
        match self {
            Self::Before(at) => disk.copy_from(&write.content, start..start + at),
            Self::From(at) => disk.copy_from(&write.content, start + at..end),
            Self::GarbledFrom(at) => {
                Self::Before(at).land(write, disk);
                garble(disk, start + at..(start + at + 1).next_multiple_of(SECTOR));
            }
            Self::Scattered(seed) => {
                let mut random = Rng::with_seed(seed);
                let (mut bytes, new) = (disk.to_vec(start..end), write.content.to_vec(start..end));
                let sectors = bytes.chunks_mut(SECTOR as usize).zip(new.chunks(SECTOR as usize));
                sectors.filter(|_| random.bool()).for_each(|(old, new)| old.copy_from_slice(new));
                disk.write(start, &bytes);
            }
            Self::Garbled => garble(disk, start..end),
        }
    }
}

/// The noise depends on the place alone, so that it cannot swell the count of distinct disks.
fn garble(disk: &mut Image, range: Range<u64>) {
    let mut noise = vec![0; (range.end - range.start) as usize];
    Rng::with_seed(range.start).fill(&mut noise);
    disk.write(range.start, &noise);
}

/// Subsets of the writes that include the last.
fn subsets(writes: usize, random: &mut Rng) -> Vec<Vec<usize>> {
    let last = writes.saturating_sub(1);
    let keeping = |keep: &mut dyn FnMut(usize) -> bool| {
        Vec::from_iter((0..last).filter(|&write| keep(write)).chain([last]))
    };
    if writes <= MAX_EXHAUSTIVE_WRITES {
        return (0..1 << last).map(|mask| keeping(&mut |write| mask >> write & 1 == 1)).collect();
    }
    let mut subsets = vec![vec![last], keeping(&mut |write| write != last - 1)];
    for missing in sample((0..last).collect(), SAMPLES, random) {
        subsets.push(keeping(&mut |write| write != missing));
    }
    subsets.extend((0..SAMPLES).map(|_| keeping(&mut |_| random.bool())));
    subsets
}

fn orders(writes: &[usize]) -> Vec<Vec<usize>> {
    let starting_with = |&first: &usize| {
        let rest = Vec::from_iter(writes.iter().copied().filter(|&write| write != first));
        orders(&rest).into_iter().map(move |order| [vec![first], order].concat())
    };
    if writes.is_empty() { vec![vec![]] } else { writes.iter().flat_map(starting_with).collect() }
}

pub(crate) fn sample<T>(mut choices: Vec<T>, most: usize, random: &mut Rng) -> Vec<T> {
    if choices.len() > most {
        random.shuffle(&mut choices);
        choices.truncate(most);
    }
    choices
}

impl fmt::Display for Tear {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Before(at) => write!(f, "its first {at} bytes only"),
            Self::From(at) => write!(f, "without its first {at} bytes"),
            Self::GarbledFrom(at) => write!(f, "its first {at} bytes, then noise in that sector"),
            Self::Scattered(_) => f.write_str("some of its sectors"),
            Self::Garbled => f.write_str("as noise"),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn whole_landings(writes: usize) -> BTreeSet<Vec<usize>> {
        let faults = Fault::all(writes, SECTOR, Vec::new(), &mut Rng::with_seed(0));
        let landings = faults.into_iter().filter_map(|fault| match fault {
            Fault::Landed(all) => all.iter().map(|it| it.1.is_none().then_some(it.0)).collect(),
            _ => None,
        });
        landings.filter(|order: &Vec<usize>| order.contains(&(writes - 1))).collect()
    }

    #[test]
    fn few_writes_land_in_every_subset_and_fewer_in_every_order() {
        assert_eq!(whole_landings(4).len(), 1 + 3 * 2 + 3 * 6 + 24);
        assert_eq!(whole_landings(8).iter().filter(|order| order.is_sorted()).count(), 128);
        assert!(whole_landings(500).contains(&vec![499]) && whole_landings(500).len() < 30);
    }

    #[test]
    fn a_tear_changes_only_what_it_says() {
        let torn = |tear: Tear| {
            let mut disk = Image::blank(4096);
            tear.land(&Write::new(4096, 512, &[7; 1024]), &mut disk);
            disk
        };
        let only =
            |offset, length| Write::new(4096, offset, &vec![7; length]).content.fingerprint();
        assert_eq!(torn(Tear::Before(5)).fingerprint(), only(512, 5));
        assert_eq!(torn(Tear::From(1000)).fingerprint(), only(1512, 24));

        let mut garbled = torn(Tear::GarbledFrom(5));
        assert!(BTreeSet::from_iter(garbled.to_vec(517..1024)).len() > 100);
        garbled.write(517, &[0; 507]);
        assert_eq!(garbled.fingerprint(), only(512, 5));
    }
}
