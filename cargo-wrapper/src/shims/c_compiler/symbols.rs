//! Reads which symbols a compiled file defines and uses, by the names that its source gives them.

use object::LittleEndian as LE;
use object::elf::{self, FileHeader64};
use object::read::elf::{FileHeader, SectionHeader, Sym};

use crate::inline_checks::{MARK, SELF_CONTAINED};
use crate::shims::native::Symbols;

/// What the checks, the linker and the start-up files add.
const ADDED_PREFIXES: [&str; 5] = [
    "__asan_",
    "cordon_checked_",
    "cordon_current_",
    "cordon_inline_",
    "_ITM_",
];
const ADDED: [&str; 3] = ["_GLOBAL_OFFSET_TABLE_", "__gmon_start__", "__cxa_finalize"];

/// gcc marks an object that holds only its own intermediate code, and so lists no symbols.
const INTERMEDIATE: &str = "__gnu_lto_slim";

pub fn of(file: &[u8]) -> Symbols {
    read(file).unwrap_or_else(Symbols::unknown)
}

/// What the file says of its checks, if they were put into its assembly.
pub fn inline_mark(file: &[u8]) -> Option<&[u8]> {
    let sections = FileHeader64::<LE>::parse(file)
        .ok()?
        .sections(LE, file)
        .ok()?;
    sections
        .section_by_name(LE, MARK.as_bytes())?
        .1
        .data(LE, file)
        .ok()
}

fn read(file: &[u8]) -> Option<Symbols> {
    let header = FileHeader64::<LE>::parse(file).ok()?;
    let kind = match header.e_type(header.endian().ok()?) {
        elf::ET_REL => elf::SHT_SYMTAB,
        _ => elf::SHT_DYNSYM,
    };
    let table = header
        .sections(LE, file)
        .ok()?
        .symbols(LE, file, kind)
        .ok()?;
    // A weak reference is not sent to the checked version of its function.
    let has_weak_use = table.iter().any(|it| it.is_weak() && it.is_undefined(LE));
    let mut symbols = Symbols {
        is_self_contained: inline_mark(file) == Some(SELF_CONTAINED.as_bytes()) && !has_weak_use,
        ..Symbols::default()
    };
    // The link step learns from this name that the code has thread-local variables, of any model.
    if table.iter().any(|it| it.st_type() == elf::STT_TLS) {
        symbols.uses.insert("__tls_get_addr".to_owned());
    }
    for symbol in table.iter().filter(|it| it.st_bind() != elf::STB_LOCAL) {
        let name = str::from_utf8(table.symbol_name(LE, symbol).ok()?).ok()?;
        let name = name.strip_prefix("cordon_own_").unwrap_or(name);
        // `.symver` leaves the version in the name.
        let name = name.split('@').next().unwrap_or(name);
        if name == INTERMEDIATE {
            return None;
        }
        if ADDED.contains(&name) || ADDED_PREFIXES.iter().any(|it| name.starts_with(it)) {
            continue;
        }
        match symbol.is_undefined(LE) {
            true => symbols.uses.insert(name.to_owned()),
            false => symbols.defines.insert(name.to_owned()),
        };
    }
    Some(symbols)
}
