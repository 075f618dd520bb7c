//! Maps request paths to files, and never to one outside the served folder.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;

use crate::response::Status;

pub(crate) struct Folder {
    root: PathBuf,
}

impl Folder {
    pub fn open(root: &Path) -> io::Result<Self> {
        fs::read_dir(root)?;
        Ok(Self { root: std::path::absolute(root)? })
    }

    pub fn open_file(&self, encoded_path: &str) -> Result<File, Status> {
        let path = percent_decode_str(encoded_path).decode_utf8().or(Err(Status::BadRequest))?;
        // Covers `..`, and hidden files such as those that a publisher has half written.
        if path.split('/').any(|segment| segment.starts_with('.')) {
            return Err(Status::NotFound);
        }
        // Resolved on each request, so that the root may be a link that its owner repoints.
        let root = fs::canonicalize(&self.root).or(Err(Status::NotFound))?;
        let file =
            fs::canonicalize(root.join(path.trim_start_matches('/'))).or(Err(Status::NotFound))?;
        // Checked before opening, which would block on a named pipe.
        if !file.starts_with(&root) || !file.is_file() {
            return Err(Status::NotFound);
        }
        File::open(file).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => Status::NotFound,
            io::ErrorKind::PermissionDenied => Status::Forbidden,
            _ => Status::Unavailable,
        })
    }
}
