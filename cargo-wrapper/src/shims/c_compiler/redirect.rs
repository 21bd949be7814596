//! Sends an object file's calls to the runtime's checked versions of libc's functions.
//!
//! It edits the symbol table, because only there are all calls alike: those that the compiler adds,
//! those that glibc's headers rename, and C++'s overloads. For each function that
//! runtime/include/cordon.h lists, such as `strlen`:
//!
//! | the file | what it becomes |
//! | --- | --- |
//! | calls it | a call to `cordon_checked_strlen`, and a weak stand-in that jumps to `strlen` |
//! | defines it | a definition of `cordon_own_strlen`, to which the checked version hands over |
//! | has a `static` one | unchanged |
//!
//! The runtime's tests share this file, so it uses nothing else of the wrapper.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use object::elf::{self, FileHeader64, Rela64, SectionHeader64, Sym64};
use object::pod::{bytes_of, bytes_of_slice};
use object::read::elf::{FileHeader, SectionHeader};
use object::{I64, LittleEndian as LE, SectionIndex, U64};

/// The sections that the header puts into each object file.
const LIST: &[u8] = b".cordon.functions";
const STAND_INS: &[u8] = b".text.cordon_stand_ins";
const STAND_IN_RELOCATIONS: &[u8] = b".rela.text.cordon_stand_ins";

/// Says whether the file was one that the header had gone into, and not yet redirected.
pub fn in_file(path: &Path) -> Result<bool> {
    if !path.is_file() {
        return Ok(false);
    }
    let Some(changed) = redirected(&fs::read(path)?)? else {
        return Ok(false);
    };
    // The file may be a hard link into a compiler's cache.
    fs::remove_file(path)?;
    fs::write(path, changed)?;
    Ok(true)
}

fn redirected(bytes: &[u8]) -> Result<Option<Vec<u8>>> {
    // A build script may also compile for some other machine, or precompile a header.
    let Some((header, jump)) = FileHeader64::<LE>::parse(bytes)
        .ok()
        .filter(|header| header.is_little_endian())
        .and_then(|header| Some((header, Jump::on(header.e_machine(LE))?)))
    else {
        return Ok(None);
    };
    let sections = header.sections(LE, bytes)?;
    let Some((list_index, list)) = sections.section_by_name(LE, LIST) else {
        return Ok(None);
    };
    let listed = parse_list(list.data(LE, bytes)?)?;
    if listed.is_empty() {
        return Ok(None);
    }
    let index_of = |name| Some(sections.section_by_name(LE, name)?.0);
    let (code, relocations) = (index_of(STAND_INS).zip(index_of(STAND_IN_RELOCATIONS)))
        .context("it has no room for stand-ins")?;
    ensure!(
        code.0 < elf::SHN_LORESERVE.into(),
        "its stand-ins come too late"
    );

    let table = sections.symbols(LE, bytes, elf::SHT_SYMTAB)?;
    let content = |index| sections.section(index)?.data(LE, bytes);
    let has_wide_indices = table.shndx_section().0 != 0;
    let mut edit = Edit {
        symbols: table.symbols().to_vec(),
        names: content(table.string_section())?.to_vec(),
        wide_indices: match has_wide_indices {
            true => content(table.shndx_section())?.to_vec(),
            false => Vec::new(),
        },
        code: Vec::new(),
        relocations: Vec::new(),
    };
    for (index, symbol) in table.symbols().iter().enumerate() {
        let Some((name, &users)) = listed.get_key_value(table.symbol_name(LE, symbol)?) else {
            continue;
        };
        let is_defined = symbol.st_shndx.get(LE) != elf::SHN_UNDEF;
        let is_function = matches!(symbol.st_type(), elf::STT_FUNC | elf::STT_GNU_IFUNC);
        match symbol.st_bind() {
            elf::STB_LOCAL => {}
            _ if is_defined && is_function => edit.own(index, name, users),
            // A weak reference is how C asks whether libc has the function, so it must stay one.
            elf::STB_GLOBAL if !is_defined => edit.call(index, name, code, &jump),
            _ => {}
        }
    }

    let mut changed = bytes.to_vec();
    let mut replace = |index: SectionIndex, content: &[u8]| -> Result<()> {
        // Nothing else moves: the new content goes to the end of the file.
        changed.resize(changed.len().next_multiple_of(8), 0);
        let mut section = *sections.section(index)?;
        section.sh_offset.set(LE, changed.len() as u64);
        section.sh_size.set(LE, content.len() as u64);
        let size = size_of::<SectionHeader64<LE>>();
        let at = header.e_shoff(LE) as usize + index.0 * size;
        changed[at..at + size].copy_from_slice(bytes_of(&section));
        changed.extend(content);
        Ok(())
    };
    replace(list_index, &[])?;
    if !edit.code.is_empty() {
        replace(code, &edit.code)?;
        replace(relocations, bytes_of_slice(&edit.relocations))?;
    }
    replace(table.section(), bytes_of_slice(&edit.symbols))?;
    replace(table.string_section(), &edit.names)?;
    if has_wide_indices {
        replace(table.shndx_section(), &edit.wide_indices)?;
    }
    Ok(Some(changed))
}

/// Who calls a function, besides code that is checked.
#[derive(Clone, Copy, PartialEq)]
enum Users {
    /// Rust's standard library or the runtime, with protected memory.
    Shared,
    Plain,
}

/// Each line is a kind of [`Users`], and then names.
fn parse_list(list: &[u8]) -> Result<HashMap<&[u8], Users>> {
    let mut listed = HashMap::new();
    for line in str::from_utf8(list)?.lines() {
        let (users, names) = match line.split_once(' ') {
            Some(("shared", names)) => (Users::Shared, names),
            Some(("plain", names)) => (Users::Plain, names),
            _ => bail!("its list of functions is damaged"),
        };
        listed.extend(names.split(' ').map(|name| (name.as_bytes(), users)));
    }
    Ok(listed)
}

/// A jump to a symbol, and the relocation that completes it.
struct Jump {
    code: &'static [u8],
    offset: u64,
    kind: u32,
    addend: i64,
}

impl Jump {
    fn on(machine: u16) -> Option<Jump> {
        match machine {
            elf::EM_X86_64 => Some(Jump {
                code: &[0xe9, 0, 0, 0, 0, 0xcc, 0xcc, 0xcc],
                offset: 1,
                kind: elf::R_X86_64_PLT32,
                addend: -4,
            }),
            elf::EM_AARCH64 => Some(Jump {
                code: &[0, 0, 0, 0x14],
                offset: 0,
                kind: elf::R_AARCH64_JUMP26,
                addend: 0,
            }),
            _ => None,
        }
    }
}

/// The new content of the sections. Symbols keep their numbers, by which relocations name them.
struct Edit {
    symbols: Vec<Sym64<LE>>,
    names: Vec<u8>,
    /// Four bytes for each symbol, in a file with more sections than 16 bits can number.
    wide_indices: Vec<u8>,
    code: Vec<u8>,
    relocations: Vec<Rela64<LE>>,
}

impl Edit {
    /// Makes the undefined symbol a stand-in. A copy stays undefined, so that the linker still
    /// takes the function from whichever library it did before.
    fn call(&mut self, index: usize, name: &[u8], section: SectionIndex, jump: &Jump) {
        let (real, start) = (self.copy(index), self.code.len() as u64);
        self.rename(index, "cordon_checked_", name);
        let symbol = &mut self.symbols[index];
        symbol.set_st_info(elf::STB_WEAK, elf::STT_FUNC);
        symbol.st_shndx.set(LE, section.0 as u16);
        symbol.st_value.set(LE, start);
        symbol.st_size.set(LE, jump.code.len() as u64);
        self.code.extend(jump.code);
        self.relocations.push(Rela64 {
            r_offset: U64::new(LE, start + jump.offset),
            r_info: Rela64::r_info(LE, false, real as u32, jump.kind),
            r_addend: I64::new(LE, jump.addend),
        });
    }

    /// A shared function gives up its name. It has checks in it, which would block safe Rust's
    /// calls. Any other keeps it: it may have nothing in common with libc's but the name.
    fn own(&mut self, index: usize, name: &[u8], users: Users) {
        let own = match users {
            Users::Shared => index,
            Users::Plain => self.copy(index),
        };
        self.rename(own, "cordon_own_", name);
    }

    fn copy(&mut self, index: usize) -> usize {
        if !self.wide_indices.is_empty() {
            self.wide_indices
                .extend_from_within(4 * index..4 * index + 4);
        }
        self.symbols.push(self.symbols[index]);
        self.symbols.len() - 1
    }

    fn rename(&mut self, index: usize, prefix: &str, name: &[u8]) {
        self.symbols[index].st_name.set(LE, self.names.len() as u32);
        self.names.extend([prefix.as_bytes(), name, b"\0"].concat());
    }
}
