//! The bytes of a listing: for each entry an inode number, the name's length, a type and the name.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use cerise_fidl_io::DirentType;
use cerise_zx::Status;

use crate::path::check_name;
use crate::{Entry, Kind};

const UNKNOWN_INODE: [u8; 8] = [0xff; 8];
const HEADER_BYTES: usize = 10;

/// Takes as many whole entries as fit.
pub(crate) fn pack(entries: &mut VecDeque<Entry>, max_bytes: usize) -> Result<Vec<u8>, Status> {
    let mut bytes = Vec::new();
    while let Some(Entry { name, kind }) =
        entries.pop_front_if(|entry| bytes.len() + HEADER_BYTES + entry.name.len() <= max_bytes)
    {
        let length = u8::try_from(name.len()).map_err(|_| Status::BAD_PATH)?;
        let kind = match kind {
            Kind::Directory => DirentType::Directory,
            Kind::File => DirentType::File,
            Kind::Service => DirentType::Service,
        };
        bytes.extend(UNKNOWN_INODE);
        bytes.extend([length, kind.into_primitive()]);
        bytes.extend(name.as_bytes());
    }
    // No bytes would claim that the listing is complete.
    if bytes.is_empty() && !entries.is_empty() { Err(Status::BUFFER_TOO_SMALL) } else { Ok(bytes) }
}

/// Appends the entries in `bytes`, other than `.`.
pub(crate) fn unpack(mut bytes: &[u8], entries: &mut Vec<Entry>) -> Result<(), Status> {
    while !bytes.is_empty() {
        let (&[.., length, kind], rest) =
            bytes.split_first_chunk::<HEADER_BYTES>().ok_or(Status::IO_INVALID)?;
        let (name, rest) = rest.split_at_checked(length.into()).ok_or(Status::IO_INVALID)?;
        let name = str::from_utf8(name).map_err(|_| Status::IO_INVALID)?;
        let kind = match DirentType::from_primitive(kind) {
            DirentType::Directory => Kind::Directory,
            DirentType::File => Kind::File,
            DirentType::Service => Kind::Service,
            DirentType::Unrecognized(_) => return Err(Status::IO_INVALID),
        };
        if name != crate::path::HERE {
            check_name(name)?;
            entries.push(Entry { name: name.into(), kind });
        }
        bytes = rest;
    }
    Ok(())
}
