//! Two revisions of one payload.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::lab::output_of;

const PACKAGE: &str = "qemu-system-x86";

pub struct Pair {
    pub old: PathBuf,
    pub new: PathBuf,
}

impl Pair {
    pub fn of(old: &Path, new: &Path) -> Result<Self> {
        let find = |path: &Path| {
            path.canonicalize().with_context(|| format!("cannot find {}", path.display()))
        };
        Ok(Self { old: find(old)?, new: find(new)? })
    }

    /// Two revisions of one upstream version, as apt lists them: the newest first.
    pub fn from_debian() -> Result<Self> {
        let listing = output_of(Command::new("apt-cache").args(["madison", PACKAGE]))?;
        let versions: Vec<_> =
            listing.lines().filter_map(|it| it.split('|').nth(1)).map(str::trim).collect();
        let are_akin =
            |[new, old]: &&[&str; 2]| new != old && new.split('-').next() == old.split('-').next();
        let found = versions.array_windows().find(are_akin);
        let [new, old] =
            found.with_context(|| format!("apt has no two revisions of {PACKAGE}; give --pair"))?;
        eprintln!("The pair is {PACKAGE} {old} and {new}");
        Ok(Self { old: unpack(old)?, new: unpack(new)? })
    }

    /// The bytes of the new files that differ from the old ones at their paths, and the bytes of
    /// `bsdiff`'s patches for them. A file that is new counts whole.
    pub fn changes(&self, scratch: &Path) -> Result<(u64, u64)> {
        let (mut changed_bytes, mut patch_bytes) = (0, 0);
        let mut pending = vec![PathBuf::new()];
        while let Some(folder) = pending.pop() {
            for entry in self.new.join(&folder).read_dir()? {
                let entry = entry?;
                let (path, kind) = (folder.join(entry.file_name()), entry.file_type()?);
                let (old, new) = (self.old.join(&path), entry.path());
                if kind.is_dir() {
                    pending.push(path);
                } else if kind.is_file() && fs::read(&old).ok() != Some(fs::read(&new)?) {
                    changed_bytes += new.metadata()?.len();
                    let size = match old.is_file() {
                        true => output_of(Command::new("bsdiff").args([&old, &new, scratch]))
                            .and_then(|_| Ok(scratch.metadata()?)),
                        false => Ok(new.metadata()?),
                    };
                    patch_bytes += size?.len();
                }
            }
        }
        Ok((changed_bytes, patch_bytes))
    }
}

fn unpack(version: &str) -> Result<PathBuf> {
    let cache = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let folder = cache.join(format!("{PACKAGE}-{version}"));
    if !folder.exists() {
        let draft = tempfile::tempdir_in(cache)?;
        let wanted = format!("{PACKAGE}={version}");
        output_of(Command::new("apt-get").args(["download", &wanted]).current_dir(&draft))?;
        let archive = draft.path().read_dir()?.next().context("apt-get fetched nothing")??.path();
        output_of(Command::new("dpkg").arg("-x").arg(archive).arg("files").current_dir(&draft))?;
        fs::rename(draft.path().join("files"), &folder)?;
    }
    Ok(folder)
}
