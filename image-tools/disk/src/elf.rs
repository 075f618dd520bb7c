//! Lays a linked program out as it lies in physical memory.

use object::LittleEndian;
use object::elf::{FileHeader64, PT_LOAD};
use object::read::elf::{FileHeader, ProgramHeader};

use crate::DiskError;

const MAX_IMAGE_BYTES: u64 = 64 << 20;

pub(crate) struct FlatImage {
    /// The physical address of the first byte.
    pub address: u64,
    pub bytes: Vec<u8>,
    /// The end of the memory that the program needs beyond its bytes.
    pub end_address: u64,
    pub entry_address: u64,
}

impl FlatImage {
    /// `program` is what an error calls the file.
    pub fn from_elf(program: &'static str, elf: &[u8]) -> Result<Self, DiskError> {
        Self::flatten(elf).map_err(|problem| DiskError::Elf { program, problem })
    }

    fn flatten(elf: &[u8]) -> Result<Self, &'static str> {
        const MALFORMED: &str = "is not a sound 64-bit ELF file";
        let header = FileHeader64::<LittleEndian>::parse(elf).map_err(|_| MALFORMED)?;
        let endian = header.endian().map_err(|_| MALFORMED)?;
        let segments = header.program_headers(endian, elf).map_err(|_| MALFORMED)?;
        let mut segments: Vec<_> = segments.iter().collect();
        segments.retain(|it| it.p_type(endian) == PT_LOAD && it.p_memsz(endian) > 0);
        segments.sort_by_key(|segment| segment.p_paddr(endian));

        let address = segments.first().ok_or("has nothing to load")?.p_paddr(endian);
        let (mut bytes, mut end_address) = (Vec::new(), address);
        for segment in segments {
            let (start, data) = (segment.p_paddr(endian), segment.data(endian, elf));
            let data = data.ok().filter(|data| data.len() as u64 <= segment.p_memsz(endian));
            let data = data.ok_or(MALFORMED)?;
            if start < end_address {
                return Err("has segments that overlap");
            }
            end_address = start.checked_add(segment.p_memsz(endian)).ok_or(MALFORMED)?;
            if end_address - address > MAX_IMAGE_BYTES {
                return Err("spans more than 64 MiB of physical memory");
            }
            if !data.is_empty() {
                bytes.resize((start - address) as usize, 0);
                bytes.extend_from_slice(data);
            }
        }

        let entry_address = header.e_entry(endian);
        if !(address..address + bytes.len() as u64).contains(&entry_address) {
            return Err("has an entry point that is not a physical address inside it");
        }
        Ok(Self { address, bytes, end_address, entry_address })
    }
}
