//! Tells the kind of heap that a hardened program has put a buffer in.

use std::error::Error;
use std::path::Path;
use std::process::Output;

use cordon_layout::table::{SYMBOL, Table};
use cordon_layout::{HEAPS, Layout};
use object::{Object, ObjectSection, ObjectSymbol};

#[derive(Debug, PartialEq)]
pub enum Heap {
    Private,
    Lent,
    Arena,
    Outside,
}

/// The set of the program's compartments that unsafe code may only read.
pub fn lent_compartments(program: &Path) -> Result<u64, String> {
    let read = || -> Result<u64, Box<dyn Error>> {
        let bytes = std::fs::read(program)?;
        let file = object::File::parse(&*bytes)?;
        let symbol = file.symbol_by_name(SYMBOL).ok_or("it has none")?;
        let section = file.section_by_index(symbol.section_index().ok_or("it is undefined")?)?;
        let start = usize::try_from(symbol.address() - section.address())?;
        Ok(Table(&section.data()?[start..]).lent())
    };
    read().map_err(|why| format!("cannot read the program's table of compartments: {why}"))
}

/// Reads the address that the program printed.
pub fn kind(role: &str, ran: &Output, lent: u64) -> Result<Heap, String> {
    let prefix = format!("{role} at 0x");
    let address = String::from_utf8_lossy(&ran.stderr)
        .lines()
        .find_map(|line| usize::from_str_radix(line.strip_prefix(&prefix)?, 16).ok())
        .ok_or(format!("the {role} buffer's address was not printed"))?;
    let slot = address >> Layout::NATIVE.slot_bits;
    Ok(
        match (0..HEAPS).find(|heap| Layout::NATIVE.slot_of(*heap) == slot) {
            Some(0) => Heap::Private,
            Some(heap) if heap == 1 || lent >> heap & 1 != 0 => Heap::Lent,
            Some(_) => Heap::Arena,
            None => Heap::Outside,
        },
    )
}
