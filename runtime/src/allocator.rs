//! The allocator: a new object goes to the thread's current heap, and stays there until it is freed.

use std::alloc::{GlobalAlloc, Layout, System};

use crate::layout::{Heap, SLOT_BITS};
use crate::mimalloc::{self, is_natural};
use crate::{audit, current, report};

/// A block of this size gives up its pages while it is copied to a larger one.
const HUGE: usize = 16 << 20;

/// Up to this size, mimalloc keeps a free list at hand for each size.
const SMALL: usize = 1024;

/// The three heaps, as a global allocator.
pub struct Heaps;

// SAFETY: mimalloc serves each layout, and a block goes back to the copy that owns its address.
unsafe impl GlobalAlloc for Heaps {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let heap = current::for_new_object();
        let p = mimalloc::cordon_allocate(layout.size(), layout.align(), heap);
        audit::count(heap, p, 1, layout.size());
        p
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let (heap, size, align) = (current::for_new_object(), layout.size(), layout.align());
        // SAFETY: mimalloc takes any size and alignment.
        let p = unsafe {
            match is_natural(size, align) {
                true => mimalloc::zalloc(heap, size),
                false => mimalloc::zalloc_aligned(heap, size, align),
            }
        };
        audit::count(heap, p, 1, size);
        confined(heap, p, size)
    }

    #[inline]
    unsafe fn dealloc(&self, p: *mut u8, layout: Layout) {
        // SAFETY: the block is live, and has this layout.
        unsafe { mimalloc::cordon_free(p, layout.size(), layout.align()) }
    }

    #[inline]
    unsafe fn realloc(&self, p: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        let Some(heap) = Heap::of(p.addr()) else {
            // SAFETY: as in `dealloc`.
            return unsafe { System.realloc(p, layout, new_size) };
        };
        // SAFETY: the block is live and belongs to `heap`.
        let moved = unsafe {
            if new_size <= SMALL && new_size >= 2 * layout.size() {
                grow_small(heap, p, layout, new_size)
            } else if layout.size() >= HUGE && new_size > mimalloc::usable_size(heap, p) {
                grow_huge(heap, p, layout, new_size)
            } else if is_natural(new_size, layout.align()) {
                mimalloc::realloc(heap, p, new_size)
            } else {
                mimalloc::realloc_aligned(heap, p, new_size, layout.align())
            }
        };
        audit::count(heap, moved, 0, new_size.saturating_sub(layout.size()));
        confined(heap, moved, new_size)
    }
}

#[unsafe(export_name = "cordon_allocate_slowly")]
extern "C" fn allocate(size: usize, align: usize, heap: Heap) -> *mut u8 {
    // SAFETY: mimalloc takes any size and alignment.
    let p = unsafe {
        match is_natural(size, align) {
            true => mimalloc::malloc(heap, size),
            false => mimalloc::malloc_aligned(heap, size, align),
        }
    };
    confined(heap, p, size)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cordon_free_slowly(p: *mut u8, size: usize, align: usize) {
    // SAFETY: the block is live, and its address tells who made it. Programs do hand blocks
    // from C's `malloc` to `Box` and `CString`, which works with Rust's default allocator.
    unsafe {
        match Heap::of(p.addr()) {
            Some(heap) => mimalloc::free(heap, p),
            None => System.dealloc(p, Layout::from_size_align_unchecked(size, align)),
        }
    }
}

/// Unsafe code can overwrite the arena's free lists, so what they yield is not trusted.
#[inline(always)]
fn confined(heap: Heap, p: *mut u8, size: usize) -> *mut u8 {
    let in_arena = |address: usize| address >> SLOT_BITS == Heap::Arena.slot().start >> SLOT_BITS;
    let is_inside = in_arena(p.addr()) && in_arena(p.addr().wrapping_add(size));
    if heap == Heap::Arena && !is_inside && !p.is_null() {
        report::corrupt_allocator(heap, p.addr(), size);
    }
    p
}

/// A block that doubles seldom fits where it is, and the fast paths move it sooner than mimalloc.
#[inline(always)]
unsafe fn grow_small(heap: Heap, old: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
    let new = mimalloc::cordon_allocate(new_size, layout.align(), heap);
    if !new.is_null() {
        // SAFETY: both blocks hold the old size, and the old one is live.
        unsafe {
            old.copy_to(new, layout.size());
            mimalloc::cordon_free(old, layout.size(), layout.align());
        }
    }
    new
}

/// The system allocator remaps a huge block, and never holds two copies. This keeps to that peak.
#[cold]
unsafe fn grow_huge(heap: Heap, old: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
    /// A multiple of every page size.
    const STEP: usize = 2 << 20;

    let new = allocate(new_size, layout.align(), heap);
    if new.is_null() {
        return new;
    }
    let size = layout.size().min(new_size);
    confined(heap, old, size);
    // SAFETY: both blocks hold `size` bytes. Only whole pages inside the old one are dropped.
    unsafe {
        let mut done = old.align_offset(STEP).min(size);
        old.copy_to_nonoverlapping(new, done);
        while size - done >= STEP {
            old.add(done).copy_to_nonoverlapping(new.add(done), STEP);
            libc::madvise(old.add(done).cast(), STEP, libc::MADV_DONTNEED);
            done += STEP;
        }
        old.add(done)
            .copy_to_nonoverlapping(new.add(done), size - done);
        mimalloc::free(heap, old);
    }
    new
}
