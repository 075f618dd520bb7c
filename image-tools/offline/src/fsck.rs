//! The full check: all that inspection checks, then every blob and file, then that each bootable
//! slot has all its packages.

use std::collections::BTreeSet;
use std::path::Path;

use cerise_abr::Slot;
use cerise_gpt::Role;
use serde::Serialize;

use crate::{Disk, Result};

#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether there are no problems.
    pub sound: bool,
    pub packages: usize,
    pub blobs: usize,
    pub data_files: usize,
    pub problems: Vec<String>,
}

/// Damage is no error: the verdict lists it.
pub fn fsck(path: &Path) -> Result<Verdict> {
    let disk = Disk::open(path)?;
    let mut verdict =
        Verdict { problems: cerise_inspect::inspect(path)?.problems, ..Verdict::default() };
    if let Err(error) = check_contents(&disk, &mut verdict) {
        verdict.problems.push(error.to_string());
    }
    let mut seen = BTreeSet::new();
    verdict.problems.retain(|problem| seen.insert(problem.clone()));
    Ok(Verdict { sound: verdict.problems.is_empty(), ..verdict })
}

fn check_contents(disk: &Disk, verdict: &mut Verdict) -> Result<()> {
    let volumes = cerise_volume_check::check(disk.partition(Role::Fvm)?);
    (verdict.blobs, verdict.data_files) = (volumes.blobs, volumes.files);
    verdict.problems.extend(volumes.faults.iter().map(ToString::to_string));

    let slots = disk.slots()?;
    for slot in [Slot::A, Slot::B].into_iter().filter(|&slot| slots.state(slot).is_bootable()) {
        if let Err(error) = check_packages(disk, slot, verdict) {
            verdict.problems.push(format!("the packages of slot {slot} cannot be listed: {error}"));
        }
    }
    Ok(())
}

fn check_packages(disk: &Disk, slot: Slot, verdict: &mut Verdict) -> Result<()> {
    let mut store = disk.store()?;
    let mut waiting = Vec::from_iter(store.base_packages(disk.system_image(slot)?)?);
    let mut seen = BTreeSet::new();
    while let Some((name, hash)) = waiting.pop() {
        if !seen.insert(hash) {
            continue;
        }
        verdict.packages += 1;
        match store.meta_far(hash) {
            Err(error) => {
                verdict.problems.push(format!("slot {slot} needs the package {name}: {error}"))
            }
            Ok((meta, _)) => {
                let missing =
                    meta.manifest.contents.blobs().iter().filter(|(_, blob)| !store.0.has(**blob));
                let missing = missing
                    .map(|(path, _)| format!("slot {slot} lacks {path} of the package {name}"));
                verdict.problems.extend(missing);
                let inner = meta.manifest.subpackages.iter();
                waiting
                    .extend(inner.map(|(inner, &hash)| {
                        (format!("{inner} in {}", meta.manifest.name), hash)
                    }));
            }
        }
    }
    Ok(())
}
