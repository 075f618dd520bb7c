//! Sorts what a user's folder holds into files to pack, things to leave out, and things to refuse.

use std::fmt::{self, Display, Formatter};
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use crate::{Error, Unfit};

/// Something in a folder that its package goes without.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Skipped {
    pub path: PathBuf,
    pub reason: SkipReason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SkipReason {
    DanglingLink,
    /// Following one could loop, or take in a whole disk.
    LinkToFolder,
    /// A package's directories are only implied by its files.
    EmptyFolder,
}

impl Display for Skipped {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        let reason = match self.reason {
            SkipReason::DanglingLink => "it is a dangling link",
            SkipReason::LinkToFolder => {
                "it is a link to a folder; only links to files are followed"
            }
            SkipReason::EmptyFolder => "a package cannot hold an empty folder",
        };
        write!(formatter, "skipped {:?}: {reason}", self.path)
    }
}

#[derive(Default)]
pub(crate) struct Listing {
    /// Each file's path in the package, and on the host.
    pub files: Vec<(String, PathBuf)>,
    pub skipped: Vec<Skipped>,
    pub unfit: Vec<Unfit>,
}

enum Kind {
    File,
    Folder,
    Skipped(SkipReason),
    Special,
}

pub(crate) fn list(root: &Path) -> Result<Listing, Error> {
    let mut listing = Listing::default();
    let mut folders = vec![(String::new(), root.to_path_buf())];
    while let Some((prefix, folder)) = folders.pop() {
        let entries = sorted_entries(&folder)?;
        if entries.is_empty() && !prefix.is_empty() {
            listing.skipped.push(Skipped { path: folder, reason: SkipReason::EmptyFolder });
        }
        for path in entries {
            let unfit = |reason: &str| Unfit { path: path.clone(), reason: reason.into() };
            match (kind_of(&path)?, path.file_name().and_then(|name| name.to_str())) {
                (Kind::Skipped(reason), _) => listing.skipped.push(Skipped { path, reason }),
                (Kind::Special, _) => listing.unfit.push(unfit("it is a device, socket or pipe")),
                (_, None) => listing.unfit.push(unfit("its name is not UTF-8")),
                (Kind::File, Some(name)) => listing.files.push((format!("{prefix}{name}"), path)),
                (Kind::Folder, Some(name)) => folders.push((format!("{prefix}{name}/"), path)),
            }
        }
    }
    Ok(listing)
}

fn sorted_entries(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let entries = fs::read_dir(folder).map_err(Error::reading(folder))?;
    let paths: Result<Vec<_>, _> = entries.map(|entry| entry.map(|entry| entry.path())).collect();
    let mut paths = paths.map_err(Error::reading(folder))?;
    paths.sort();
    Ok(paths)
}

fn kind_of(path: &Path) -> Result<Kind, Error> {
    Ok(match fs::metadata(path) {
        Ok(target) if target.is_file() => Kind::File,
        Ok(target) if !target.is_dir() => Kind::Special,
        Ok(_) if path.is_symlink() => Kind::Skipped(SkipReason::LinkToFolder),
        Ok(_) => Kind::Folder,
        // A link that loops leads nowhere too. One that we may not follow might lead to a file.
        Err(error) if path.is_symlink() && error.kind() != ErrorKind::PermissionDenied => {
            Kind::Skipped(SkipReason::DanglingLink)
        }
        Err(error) => return Err(Error::reading(path)(error)),
    })
}
