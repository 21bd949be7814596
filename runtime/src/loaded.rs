//! The files that the loader has mapped: the program, which comes first, and its libraries.

use std::ffi::{c_int, c_void};
use std::slice;

use libc::{Elf64_Phdr, dl_phdr_info};

/// A loaded file.
pub struct Object<'a> {
    pub base: usize,
    /// Where the calling thread has this file's thread-local variables.
    pub thread_locals: usize,
    segments: &'a [Elf64_Phdr],
}

pub fn for_each_object(mut visit: &mut dyn FnMut(Object)) {
    unsafe extern "C" fn call(info: *mut dl_phdr_info, _: usize, visit: *mut c_void) -> c_int {
        // SAFETY: the loader passes a description of an object, and the pointer from below.
        unsafe {
            (*visit.cast::<&mut dyn FnMut(Object)>())(Object {
                base: (*info).dlpi_addr as usize,
                thread_locals: (*info).dlpi_tls_data.addr(),
                segments: slice::from_raw_parts((*info).dlpi_phdr, (*info).dlpi_phnum.into()),
            });
        }
        0
    }
    // SAFETY: `call` is given what it expects.
    unsafe { libc::dl_iterate_phdr(Some(call), (&raw mut visit).cast()) };
}

impl Object<'_> {
    /// The addresses and the flags of each segment of this kind.
    pub fn extents(&self, kind: u32) -> impl Iterator<Item = (std::ops::Range<usize>, u32)> {
        let of_kind = self.segments.iter().filter(move |it| it.p_type == kind);
        of_kind.map(|segment| {
            let start = self.base.wrapping_add(segment.p_vaddr as usize);
            (start..start + segment.p_memsz as usize, segment.p_flags)
        })
    }
}

pub fn with_program(visit: impl FnOnce(Object)) {
    let mut visit = Some(visit);
    for_each_object(&mut |object| _ = visit.take().map(|visit| visit(object)));
}

/// Whether the address lies in the program's own file, and not in a library.
pub fn program_holds(address: usize) -> bool {
    let mut is_held = false;
    with_program(|it| is_held = (it.extents(libc::PT_LOAD)).any(|it| it.0.contains(&address)));
    is_held
}
