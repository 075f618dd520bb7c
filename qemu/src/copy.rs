//! Copies a disk image without filling its holes, which are nearly all of it.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use rustix::fs::{SeekFrom, seek};
use rustix::io::Errno;

use crate::Error;
use crate::error::IoContext;

pub fn copy_disk(from: &Path, to: &Path) -> Result<(), Error> {
    let source = File::open(from).while_trying("open", from)?;
    let copy = File::create(to).while_trying("create", to)?;
    copy_data(&source, &copy).while_trying("copy a disk to", to)
}

fn copy_data(mut source: &File, mut copy: &File) -> io::Result<()> {
    copy.set_len(source.metadata()?.len())?;
    let mut end = 0;
    loop {
        let start = match seek(source, SeekFrom::Data(end)) {
            Err(Errno::NXIO) => return Ok(()),
            start => start?,
        };
        end = seek(source, SeekFrom::Hole(start))?;
        source.seek(io::SeekFrom::Start(start))?;
        copy.seek(io::SeekFrom::Start(start))?;
        io::copy(&mut source.take(end.saturating_sub(start)), &mut copy)?;
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::os::unix::fs::{FileExt, MetadataExt};

    use super::*;

    #[test]
    fn a_copy_has_the_same_bytes_and_the_same_holes() {
        let folder = tempfile::tempdir().unwrap();
        let (from, to) = (folder.path().join("from"), folder.path().join("to"));
        let disk = File::create(&from).unwrap();
        disk.set_len(8 << 20).unwrap();
        disk.write_all_at(b"first", 0).unwrap();
        disk.write_all_at(b"second", 5 << 20).unwrap();

        copy_disk(&from, &to).unwrap();
        assert!(fs::read(&from).unwrap() == fs::read(&to).unwrap());
        assert!(fs::metadata(&to).unwrap().blocks() <= disk.metadata().unwrap().blocks() + 64);
    }
}
