//! Parts a linked program into what the device runs and what the host keeps.

use std::mem::offset_of;

use object::LittleEndian as LE;
use object::elf::{self, FileHeader64};
use object::read::elf::{FileHeader, ProgramHeader, Sym};

use crate::FIRST_LINE;

type Header = FileHeader64<LE>;

pub struct Split {
    /// The headers and the segments, without any section.
    pub stripped: Vec<u8>,
    /// In hex.
    pub build_id: String,
    pub table: String,
}

#[derive(Debug, thiserror::Error)]
pub enum SplitError {
    #[error("not a sound ELF file: {0}")]
    Elf(object::Error),
    #[error("it was linked without `--build-id`")]
    NoBuildId,
}

pub fn split(file: &[u8]) -> Result<Split, SplitError> {
    let build_id = hex::encode(cerise_elf::build_id(file).ok_or(SplitError::NoBuildId)?);
    let table = list_functions(file).map_err(SplitError::Elf)?;
    Ok(Split { stripped: strip(file).map_err(SplitError::Elf)?, build_id, table })
}

fn list_functions(file: &[u8]) -> object::Result<String> {
    let symbols = Header::parse(file)?.sections(LE, file)?.symbols(LE, file, elf::SHT_SYMTAB)?;
    let mut functions = Vec::new();
    for symbol in symbols.iter().filter(|symbol| symbol.st_type() == elf::STT_FUNC) {
        let name = String::from_utf8_lossy(symbols.symbol_name(LE, symbol)?);
        functions.push((symbol.st_value(LE), symbol.st_size(LE), name));
    }
    functions.sort();
    // The linker merges functions that have the same code.
    functions.dedup_by_key(|function| function.0);
    let lines = functions.iter().map(|(start, size, name)| {
        format!("{start:x} {size:x} {:#}\n", rustc_demangle::demangle(name))
    });
    Ok(std::iter::once(FIRST_LINE.to_owned()).chain(lines).collect())
}

/// The linker puts whatever is not loaded after all that is.
fn strip(file: &[u8]) -> object::Result<Vec<u8>> {
    let segments = Header::parse(file)?.program_headers(LE, file)?.iter();
    let end = segments.map(|it| it.p_offset(LE).saturating_add(it.p_filesz(LE))).max();
    let mut stripped = end.and_then(|end| file.get(..end as usize)).unwrap_or(file).to_vec();
    let section_table = offset_of!(Header, e_shoff)..offset_of!(Header, e_flags);
    let section_counts = offset_of!(Header, e_shentsize)..size_of::<Header>();
    for fields in [section_table, section_counts] {
        stripped.get_mut(fields).unwrap_or_default().fill(0);
    }
    Ok(stripped)
}
