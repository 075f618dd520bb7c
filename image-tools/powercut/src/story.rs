//! The series of updates that is recorded, and the releases that it needs.

use std::fs;
use std::path::{Path, PathBuf};

use cerise_release::{Build, GuestFiles, Product, Release};

use crate::expectation::ReleaseId;
use crate::{Error, Result};

/// A message that a sound device never prints. In upper case, it makes a different loader.
const LOADER_TEXT: &str = "no slot can be booted";
const HOST_LINK: &str = "remote-control";
const NOTE_BYTES: [usize; 5] = [0, 100, 8192, 40_000, 600_000];

/// What is put to the test.
#[derive(Clone, Copy, Debug)]
pub enum Subject<'a> {
    /// This guest, in releases that are built to go through every kind of update.
    Guest(&'a GuestFiles<'a>),
    /// Two folders that `cerise build` made with `keys`.
    Releases { old: &'a Path, new: &'a Path, keys: &'a Path },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Plot {
    Commits,
    /// The release is running already, so installing it only collects garbage.
    Collects,
    RollsBack,
    /// R is booted on request, and installs the release beside the committed one.
    CommitsFromRecovery,
    /// The release leaves the device with nothing but R.
    ForcesRecovery,
}

/// One release is offered to the device.
pub(crate) struct Act {
    pub release: ReleaseId,
    pub plot: Plot,
    /// The names of the phases before the reboot and after it.
    pub phases: [&'static str; 2],
}

pub(crate) struct Story {
    /// The device leaves the factory with the first.
    pub releases: Vec<(Release, PathBuf)>,
    pub keys: PathBuf,
    pub acts: Vec<Act>,
}

const UPDATE: [&str; 2] = ["update", "first boot and commit"];
const COLLECTION: [&str; 2] = ["garbage collection", ""];
const REINSTALL: [&str; 2] = ["reinstall from R", "commit after reinstall"];

impl Story {
    pub fn of(subject: Subject, scratch: &Path, now: u64) -> Result<Self> {
        match subject {
            Subject::Guest(guest) => Self::build(guest, scratch, now),
            Subject::Releases { old, new, keys } => {
                let open = |folder: &Path| Release::open(folder).map(|it| (it, folder.to_owned()));
                let (old, new) = (open(old)?, open(new)?);
                if old.0.version == new.0.version {
                    return Err(Error::SameVersion(new.0.version));
                }
                if let Some((deaf, _)) =
                    [&old, &new].into_iter().find(|(it, _)| !it.packages.contains_key(HOST_LINK))
                {
                    return Err(Error::NoHostLink(deaf.version.clone()));
                }
                let acts = acts([
                    (1, Plot::Commits, UPDATE),
                    (1, Plot::Collects, COLLECTION),
                    (1, Plot::CommitsFromRecovery, REINSTALL),
                ]);
                Ok(Self { releases: vec![old, new], keys: keys.into(), acts })
            }
        }
    }

    fn build(guest: &GuestFiles, scratch: &Path, now: u64) -> Result<Self> {
        let other_loader = other_loader(guest)?;
        let mut later_guest: GuestFiles = guest.clone();
        later_guest.insert("loader".into(), &other_loader);

        let first = Product::lean();
        let mut second = first.clone();
        second.rollback_index = 1;
        second.programs.extend(["echo-client", "echo-server"].map(String::from));
        let mut bad = second.clone();
        bad.rollback_index = 2;
        bad.programs.insert("crasher".into());
        let mut other_recovery = second.clone();
        other_recovery.recovery_programs.remove("shell");
        let mut forcing = second.clone();
        forcing.force_recovery = true;

        let (keys, mut releases) = (scratch.join("keys"), Vec::new());
        for (version, product, guest) in [
            ("1.0", &first, guest),
            ("2.0", &second, guest),
            ("2.1-crashes", &bad, guest),
            ("3.0", &other_recovery, &later_guest),
            ("3.1-recovers", &forcing, &later_guest),
            ("4.0", &second, &later_guest),
        ] {
            let (out, notes) = (scratch.join(version), scratch.join(format!("notes-{version}")));
            write_notes(&notes, releases.len() as u64).map_err(Error::file("write", &notes))?;
            let packages = &[("notes".to_owned(), notes)];
            let build =
                Build { version, product, guest, packages, keys: &keys, out: &out, time: now };
            releases.push((cerise_release::build(&build, &mut |_| {})?, out));
        }
        let acts = acts([
            (1, Plot::Commits, UPDATE),
            (1, Plot::Collects, COLLECTION),
            (2, Plot::RollsBack, ["bad release", "rollback"]),
            (3, Plot::Commits, ["loader update", "loader trial and commit"]),
            (4, Plot::ForcesRecovery, ["forced recovery", "boot of R"]),
            (5, Plot::Commits, REINSTALL),
        ]);
        Ok(Self { releases, keys, acts })
    }

    /// The first act, from this one on, that leaves the device committed.
    pub fn goal_from(&self, act: usize) -> usize {
        let is_good = |it: &Act| !matches!(it.plot, Plot::RollsBack | Plot::ForcesRecovery);
        act + self.acts.iter().skip(act).position(is_good).unwrap_or(0)
    }
}

fn acts<const N: usize>(rows: [(ReleaseId, Plot, [&'static str; 2]); N]) -> Vec<Act> {
    rows.map(|(release, plot, phases)| Act { release, plot, phases }).into()
}

fn other_loader(guest: &GuestFiles) -> Result<Vec<u8>> {
    let mut loader = guest.get("loader").map_or(Vec::new(), |elf| elf.to_vec());
    let start = loader.windows(LOADER_TEXT.len()).position(|text| text == LOADER_TEXT.as_bytes());
    let text = start.and_then(|start| loader.get_mut(start..start + LOADER_TEXT.len()));
    text.ok_or(Error::NoLoaderText(LOADER_TEXT))?.make_ascii_uppercase();
    Ok(loader)
}

/// Files that no other release has, from an empty one to one that takes several writes.
fn write_notes(folder: &Path, seed: u64) -> std::io::Result<()> {
    fs::create_dir(folder)?;
    let mut random = fastrand::Rng::with_seed(seed);
    NOTE_BYTES.into_iter().try_for_each(|size_bytes| {
        let mut noise = vec![0; size_bytes];
        random.fill(&mut noise);
        fs::write(folder.join(size_bytes.to_string()), noise)
    })
}
