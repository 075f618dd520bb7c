//! Moves an [`Image`] to and from a sparse file, without touching its holes.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

use rustix::fs::{SeekFrom, seek};
use rustix::io::Errno;

use crate::image::Image;
use crate::{Error, Result};

const PIECE_BYTES: u64 = 1 << 20;

impl Image {
    pub fn load(path: &Path) -> Result<Self> {
        File::open(path).and_then(|file| read_data(&file)).map_err(Error::file("read", path))
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        let write = |file: File| {
            self.pages().try_for_each(|(offset, bytes)| file.write_all_at(bytes, offset))?;
            file.set_len(self.size_bytes())
        };
        File::create(path).and_then(write).map_err(Error::file("write", path))
    }
}

fn read_data(file: &File) -> io::Result<Image> {
    let mut image = Image::blank(file.metadata()?.len());
    let (mut offset, mut piece) = (0, Vec::new());
    loop {
        offset = match seek(file, SeekFrom::Data(offset)) {
            Err(Errno::NXIO) => return Ok(image),
            start => start?,
        };
        let length = (seek(file, SeekFrom::Hole(offset))? - offset).min(PIECE_BYTES);
        piece.resize(length as usize, 0);
        file.read_exact_at(&mut piece, offset)?;
        image.write(offset, &piece);
        offset += length;
    }
}
