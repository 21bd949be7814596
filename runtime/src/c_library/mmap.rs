//! Keeps the program's own mappings out of the heaps' slots.
//!
//! One in a slot would be taken for part of the heap, or make a gap accessible. Programs do ask for
//! such places: mimalloc suggests addresses from 2 TiB up, and V8 suggests random ones.

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::ptr;

use cordon_layout::SLOTS;
use libc::{MAP_FAILED, MAP_FIXED, MAP_FIXED_NOREPLACE, off_t};

use crate::heaps::{slots, system};
use crate::layout::{SLOT, untagged};

type Mmap = unsafe extern "C" fn(*mut c_void, usize, c_int, c_int, c_int, off_t) -> *mut c_void;

/// `next` is the function that this one stands in front of.
#[unsafe(no_mangle)]
unsafe extern "C" fn cordon_mmap(
    wish: *mut c_void,
    size: usize,
    protection: c_int,
    flags: c_int,
    file: c_int,
    offset: off_t,
    next: Mmap,
) -> *mut c_void {
    let pages = size.checked_next_multiple_of(system::page_size());
    let whole_size = pages.unwrap_or(usize::MAX);
    let extent = |start: *mut c_void| {
        let start = untagged(start.addr());
        start..start.saturating_add(whole_size)
    };
    // SAFETY: the caller keeps the contract of `mmap`, and only a mere hint is ever changed.
    let map = |start| unsafe { next(start, size, protection, flags, file, offset) };
    let mapped = if flags & MAP_FIXED_NOREPLACE != 0 && slots::touches_owned(extent(wish)) {
        failure(libc::EEXIST)
    } else if flags & (MAP_FIXED | MAP_FIXED_NOREPLACE) != 0 {
        // A program may map over a block that it has allocated.
        map(wish)
    } else {
        let first = wish.map_addr(|hint| {
            if slots::touches_any(extent(wish)) {
                0
            } else {
                hint
            }
        });
        // The kernel comes to the slots only when the room above them is used up.
        let others = vacant_places(whole_size).map(ptr::without_provenance_mut);
        let mut results = [first].into_iter().chain(others).map(map);
        let accepted = results.find(|&mapped| {
            let is_misplaced = mapped != MAP_FAILED && slots::touches_owned(extent(mapped));
            if is_misplaced {
                // SAFETY: it was just mapped.
                unsafe { system::unmap(extent(mapped)) };
            }
            !is_misplaced
        });
        accepted.unwrap_or_else(|| failure(libc::ENOMEM))
    };
    if mapped != MAP_FAILED {
        slots::note_foreign(extent(mapped));
    }
    mapped
}

/// Where `size` bytes fit outside the heaps in use, from the highest slot down.
fn vacant_places(size: usize) -> impl Iterator<Item = usize> {
    const PLACES_IN_A_SLOT: usize = 64;
    let starts = (1..SLOTS * PLACES_IN_A_SLOT).map(|index| index * (SLOT / PLACES_IN_A_SLOT));
    let is_vacant = |range: Range<usize>| {
        !slots::touches_owned(range.clone()) && system::try_out(range).is_ok()
    };
    starts
        .rev()
        .filter(move |&start| is_vacant(start..start.saturating_add(size)))
}

fn failure(error: c_int) -> *mut c_void {
    // SAFETY: the pointer is to this thread's `errno`.
    unsafe { *libc::__errno_location() = error };
    MAP_FAILED
}
