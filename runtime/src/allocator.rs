//! The allocator: a new object goes to the thread's current heap, and stays there until it is freed.

use std::alloc::{GlobalAlloc, Layout, System};

use crate::audit::Block;
use crate::layout::HeapNumber;
use crate::{audit, current, heaps};

/// The heaps, as a global allocator.
pub struct Heaps;

// SAFETY: the heaps serve each layout, and a block goes back to whoever owns its address.
unsafe impl GlobalAlloc for Heaps {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let p = heaps::allocate(layout.size(), layout.align(), current::for_new_object());
        // SAFETY: the block is new, or null.
        unsafe { audit::count_new(p, layout.size()) };
        p
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let p = heaps::allocate_zeroed(layout.size(), layout.align(), current::for_new_object());
        // SAFETY: the block is new, or null.
        unsafe { audit::count_new(p, layout.size()) };
        p
    }

    #[inline]
    unsafe fn dealloc(&self, p: *mut u8, _: Layout) {
        // SAFETY: the block is live.
        unsafe {
            Block::at(p).inspect(|block| block.leaves());
            heaps::free(p);
        }
    }

    #[inline]
    unsafe fn realloc(&self, p: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
        // SAFETY: the block is live, and one that is in no heap came from C's `malloc`.
        let moved = unsafe {
            match heaps::slots::owner(p.addr()) {
                Some(heap) => {
                    audit::follow_resize(p, || heaps::reallocate(p, new_size, layout.align(), heap))
                }
                None => System.realloc(p, layout, new_size),
            }
        };
        audit::count(moved, 0, new_size.saturating_sub(layout.size()));
        moved
    }
}

impl HeapNumber {
    /// Whether this process has room for the heap. If not, its objects go to the named heap of its kind.
    pub fn is_available(self) -> bool {
        heaps::slots::usable(self.get()) == self
    }
}
