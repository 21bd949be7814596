//! Puts the runtime's `free` in front of a program's own, for the shared libraries.
//!
//! The linker can redirect only the calls in the program's file. A library finds `free` by its name,
//! and if the program has an allocator linked in, the name is that allocator's. So this changes the
//! program's symbol, for what the loader binds from now on, and each binding that it has made.

use std::ffi::c_int;
use std::{mem, ptr, slice};

use libc::{Elf64_Sym, PF_W, PF_X, PT_DYNAMIC, PT_GNU_RELRO, PT_LOAD};

use crate::heaps::system;
use crate::loaded::{Object, for_each_object};

/// The tags of each table of relocations, and of its size: DT_RELA's and DT_JMPREL's.
const RELOCATION_TAGS: [(usize, usize); 2] = [(7, 8), (23, 2)];

/// Asks `dladdr1` for the symbol's entry.
const RTLD_DL_SYMENT: c_int = 1;

#[repr(C)]
struct Relocation {
    offset: usize,
    kind: u32,
    symbol: u32,
    addend: usize,
}

/// Does nothing unless both functions are in the program's file.
///
/// # Safety
/// Both do the same for a block that is in no heap. No other thread is loading a library.
pub unsafe fn in_libraries(own: usize, ours: usize) {
    let (mut is_program, mut applies) = (true, false);
    for_each_object(&mut |object| {
        // SAFETY: each word that changes stands for `own`.
        unsafe {
            if mem::take(&mut is_program) {
                applies = object.flags_at(own).and(object.flags_at(ours)).is_some();
                // An allocator gives one function several names.
                while applies
                    && let Some(symbol) = exported_at(own)
                    && object.write(&raw mut (*symbol).st_value, (ours - object.base) as u64)
                {
                }
            } else if applies {
                for binding in object
                    .bindings()
                    .filter(|word| word.read_unaligned() == own as u64)
                {
                    object.write(binding, ours as u64);
                }
            }
        }
    });
}

fn exported_at(address: usize) -> Option<*mut Elf64_Sym> {
    // SAFETY: all zeros is an empty answer, and the pointers are to locals.
    unsafe {
        let (mut found, mut symbol) = (mem::zeroed(), ptr::null_mut());
        let at = ptr::without_provenance(address);
        libc::dladdr1(at, &mut found, &mut symbol, RTLD_DL_SYMENT);
        (found.dli_saddr.addr() == address).then_some(symbol.cast())
    }
}

impl Object<'_> {
    /// Those of the segment that holds `address`.
    fn flags_at(&self, address: usize) -> Option<u32> {
        let mut loaded = self.extents(PT_LOAD);
        Some(loaded.find(|(extent, _)| extent.contains(&address))?.1)
    }

    fn dynamic_entry(&self, tag: usize) -> Option<usize> {
        let (extent, _) = self.extents(PT_DYNAMIC).next()?;
        let first = ptr::with_exposed_provenance::<[usize; 2]>(extent.start);
        // SAFETY: the segment is mapped, and is a list of tags and values.
        let entries = unsafe { slice::from_raw_parts(first, extent.len() / 16) };
        let mut entries = entries.iter().take_while(|entry| entry[0] != 0);
        entries.find(|entry| entry[0] == tag).map(|entry| entry[1])
    }

    /// The words that the loader fills in from a symbol.
    fn bindings(&self) -> impl Iterator<Item = *mut u64> {
        let tables = RELOCATION_TAGS.into_iter().filter_map(|(table, size)| {
            let (start, size) = (self.dynamic_entry(table)?, self.dynamic_entry(size)?);
            // glibc has added the base, unless the segment is read-only.
            let start = if start < self.base {
                start + self.base
            } else {
                start
            };
            let first = ptr::with_exposed_provenance::<Relocation>(start);
            // SAFETY: the table is mapped, and has that size.
            Some(unsafe { slice::from_raw_parts(first, size / size_of::<Relocation>()) })
        });
        let named = tables.flatten().filter(|relocation| relocation.symbol != 0);
        named.map(|relocation| ptr::with_exposed_provenance_mut(self.base + relocation.offset))
    }

    /// Writes a word of this object even if it is read-only, unless the kernel refuses.
    unsafe fn write(&self, word: *mut u64, value: u64) -> bool {
        let size = system::page_size();
        let start = word.addr() / size * size;
        let Some(flags) = self.flags_at(word.addr()) else {
            return false;
        };
        // The loader seals the pages that end within this segment.
        let is_sealed = (self.extents(PT_GNU_RELRO))
            .any(|(extent, _)| extent.start < start + size && start + size <= extent.end);
        let mut protection = libc::PROT_READ;
        if flags & PF_X != 0 {
            protection |= libc::PROT_EXEC;
        }
        if flags & PF_W != 0 && !is_sealed {
            protection |= libc::PROT_WRITE;
        }
        // SAFETY: the page ends as it was, and the caller answers for the word.
        unsafe {
            if !system::protect(start..start + size, protection | libc::PROT_WRITE) {
                return false;
            }
            word.write_unaligned(value);
            system::protect(start..start + size, protection);
        }
        true
    }
}
