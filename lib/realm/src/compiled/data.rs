//! A manifest or a file of values, as a resolver hands it over.

use alloc::vec;
use alloc::vec::Vec;

use cerise_fidl_component::fuchsia_mem::{Buffer, Data};

use super::{CompiledError, MAX_COMPILED_BYTES};

pub fn compiled_bytes(data: Data) -> Result<Vec<u8>, CompiledError> {
    match data {
        Data::Bytes(bytes) => Ok(bytes),
        Data::Buffer(Buffer { vmo, size }) => {
            let size = usize::try_from(size).ok().filter(|size| *size <= MAX_COMPILED_BYTES);
            let mut bytes = vec![0; size.ok_or(CompiledError::TooLarge)?];
            vmo.read(&mut bytes, 0).or(Err(CompiledError::Missing("bytes")))?;
            Ok(bytes)
        }
        Data::Unrecognized { .. } => Err(CompiledError::Unknown("a kind of data")),
    }
}
