//! mimalloc's pages and segments, as [`Pool`]s that can each reach only one heap.
//!
//! A *segment* is 8 MiB of a heap, cut into *slices* of 16 KiB. A *page* is a run of slices. It holds
//! blocks of one size, or a single large block, which makes it a *lone* page. A *pool* is a set of
//! segments that one thread at a time works on.
//!
//! mimalloc keeps its headers and free lists in the segments, where unsafe code can overwrite them.
//! So it is compiled with a check before each access, which admits only the pool's own heap and
//! state, and it makes no system call but through the pool's [`Owner`].
//!
//! This is a crate of its own so that the C is compiled once for all of the runtime's modes.

#![no_std]

mod geometry;

use core::ffi::c_void;
use core::ptr;

pub use geometry::*;

/// Memory that holds only zeros after its first `dirty_bytes`. `start` is null if there was none.
#[repr(C)]
pub struct Memory {
    pub start: *mut u8,
    pub dirty_bytes: usize,
}

/// Gives a pool its memory. The arguments may come from forged headers.
pub trait Owner {
    /// The addresses of a new segment, which need not be mapped yet.
    extern "C" fn claim(&self) -> Memory;
    /// Makes part of a segment accessible, or returns false.
    extern "C" fn commit(&self, start: *mut u8, size: usize) -> bool;
    /// Gives part of a segment back to the system. Returns true if it now holds zeros.
    extern "C" fn purge(&self, start: *mut u8, size: usize) -> bool;
    /// Takes a segment back.
    extern "C" fn release(&self, segment: *mut u8);
    /// mimalloc was about to use memory outside the heap.
    extern "C" fn corrupt(&self, start: *mut u8, size: usize) -> !;
}

#[repr(C)]
struct Callbacks<O> {
    claim: extern "C" fn(&O) -> Memory,
    commit: extern "C" fn(&O, *mut u8, usize) -> bool,
    purge: extern "C" fn(&O, *mut u8, usize) -> bool,
    release: extern "C" fn(&O, *mut u8),
    corrupt: extern "C" fn(&O, *mut u8, usize) -> !,
}

/// C's `pool_t`, whose state begins with the two counts. It starts as zeros, and never moves.
#[repr(C)]
pub struct Pool {
    trusted: [usize; 4],
    used_slices: isize,
    dirty_slices: isize,
    rest: [usize; POOL_BYTES / 8 - 6],
}

unsafe extern "C" {
    fn cordon_pool_start(
        pool: *mut Pool,
        slot: usize,
        callbacks: *const c_void,
        owner: *const c_void,
    );
    fn cordon_pool_take(
        pool: *mut Pool,
        size: usize,
        mark: u8,
        most: usize,
        list: *mut *mut u8,
    ) -> usize;
    fn cordon_pool_take_lone(pool: *mut Pool, size: usize) -> Memory;
    fn cordon_pool_give(pool: *mut Pool, block: *mut u8);
    fn cordon_pool_give_lone(pool: *mut Pool, block: *mut u8);
    fn cordon_pool_lone_size(block: *const u8) -> usize;
    fn cordon_pool_purge(pool: *mut Pool, system_page: usize);
}

/// Each method but `start` needs a pool that was started, and that no other thread is using.
impl Pool {
    /// # Safety
    /// The pool is all zeros, and `owner` gives it only memory in that slot.
    pub unsafe fn start<O: Owner>(pool: *mut Pool, slot: usize, owner: &'static O) {
        let callbacks: &Callbacks<O> = &const {
            Callbacks {
                claim: O::claim,
                commit: O::commit,
                purge: O::purge,
                release: O::release,
                corrupt: O::corrupt,
            }
        };
        let (callbacks, owner) = (ptr::from_ref(callbacks), ptr::from_ref(owner));
        // SAFETY: both outlive the pool.
        unsafe { cordon_pool_start(pool, slot, callbacks.cast(), owner.cast()) }
    }

    /// Takes up to `most` blocks, each of which holds the address of the next, and returns the
    /// first and their number. [`mark`] will give `mark` for them.
    ///
    /// # Safety
    /// See above. `size` is one of mimalloc's sizes, always with the same mark, which is not zero.
    #[inline]
    pub unsafe fn take(pool: *mut Pool, size: usize, mark: u8, most: usize) -> (*mut u8, usize) {
        let mut first = ptr::null_mut();
        // SAFETY: the caller's contract is the same.
        let count = unsafe { cordon_pool_take(pool, size, mark, most, &raw mut first) };
        (first, count)
    }

    /// Takes a lone page, which is aligned to a slice.
    ///
    /// # Safety
    /// See above. `size` is from 1 to [`LARGEST_IN_SEGMENT`].
    #[inline]
    pub unsafe fn take_lone(pool: *mut Pool, size: usize) -> Memory {
        // SAFETY: the caller's contract is the same.
        unsafe { cordon_pool_take_lone(pool, size) }
    }

    /// # Safety
    /// See above. `block` is from this pool's [`Pool::take`].
    #[inline]
    pub unsafe fn give(pool: *mut Pool, block: *mut u8) {
        // SAFETY: the caller's contract is the same.
        unsafe { cordon_pool_give(pool, block) }
    }

    /// # Safety
    /// See above. `block` is less than [`DEEPEST_POINTER`] into one of this pool's lone pages.
    #[inline]
    pub unsafe fn give_lone(pool: *mut Pool, block: *mut u8) {
        // SAFETY: the caller's contract is the same.
        unsafe { cordon_pool_give_lone(pool, block) }
    }

    /// Gives the memory of all free slices back to the system.
    ///
    /// # Safety
    /// See above.
    pub unsafe fn purge(pool: *mut Pool, system_page: usize) {
        // SAFETY: the caller's contract is the same.
        unsafe { cordon_pool_purge(pool, system_page) }
    }

    /// The bytes in pages, and those that a purge would give back. Either may be forged.
    ///
    /// # Safety
    /// See above.
    #[inline]
    pub unsafe fn used_and_dirty(pool: *const Pool) -> [usize; 2] {
        // SAFETY: the pool is live.
        let slices = unsafe { [(*pool).used_slices, (*pool).dirty_slices] };
        slices.map(|count| count.clamp(0, 1 << 30) as usize * SLICE)
    }
}

/// The mark of the page that holds `block`. It may be forged.
///
/// # Safety
/// `block` lies in a segment.
#[inline(always)]
pub unsafe fn mark(block: *const u8) -> u8 {
    let offset = block.addr() % SEGMENT;
    // SAFETY: a segment's header is always mapped.
    unsafe { *block.sub(offset).add(MARKS_AT + offset / SLICE) }
}

/// The bytes from `block` to the end of its lone page. Even if forged, they would fit a segment.
///
/// # Safety
/// As [`Pool::give_lone`], though other threads may be using the pool.
#[inline]
pub unsafe fn lone_size(block: *const u8) -> usize {
    // SAFETY: a live page's header does not change.
    unsafe { cordon_pool_lone_size(block) }
}
