//! The test splits its own program, which the host's linker also gives a build ID.
#![cfg(test)]

use cerise_symbols::{Symbolizer, function_at, split};
use object::LittleEndian as LE;
use object::elf::{FileHeader64, SHT_SYMTAB};
use object::read::elf::{FileHeader, Sym};

#[test]
fn a_stripped_program_keeps_its_id_and_the_table_its_names() {
    let file = std::fs::read(std::env::current_exe().unwrap()).unwrap();
    let parts = split(&file).unwrap();
    assert_eq!(hex::encode(cerise_elf::build_id(&parts.stripped).unwrap()), parts.build_id);
    let sections = |file| FileHeader64::<LE>::parse(file).unwrap().sections(LE, file).unwrap();
    assert!(sections(&parts.stripped[..]).is_empty() && parts.stripped.len() < file.len());

    let symbols = sections(&file[..]).symbols(LE, &file[..], SHT_SYMTAB).unwrap();
    let name = |symbol| String::from_utf8_lossy(symbols.symbol_name(LE, symbol).unwrap());
    let split = symbols.iter().find(|it| name(it).contains("cerise_symbols5split5strip")).unwrap();
    let at = |address| function_at(&parts.table, address);
    let found = at(split.st_value(LE) + split.st_size(LE) - 1).unwrap();
    assert!(found.name.contains("cerise_symbols::split::strip"), "{found:?}");
    assert_eq!(found.start, split.st_value(LE));
    assert_eq!((at(0), at(u64::MAX)), (None, None));
    assert_eq!(function_at("cerise-symbols 2\n0 9 main\n", 1), None);
}

#[test]
fn a_backtrace_gets_the_names_of_its_own_build() {
    let symbols = Symbolizer::new(&[("0a", "cerise-symbols 1\n100 10 first\n110 10 second\n")]);
    let text = "before\nfell {{{backtrace:0a:110,110,999}}}\nother {{{backtrace:0b:110}}}";
    let expected = [
        "before",
        "fell",
        "    #0  0x110 second+0x0",
        "    #1  0x110 first+0x10",
        "    #2  0x999",
        "other",
        "    #0  0x110",
        "    (no symbols for build ID 0b)",
    ];
    assert_eq!(Vec::from_iter(symbols.expand(text).lines()), expected);
}
