//! `free`, `realloc` and `malloc_usable_size`, for a block that lies in a heap, and the blocks that
//! c/allocations.c makes for checked C.
//!
//! In a plain build Rust's blocks come from `malloc`, and programs rely on that. Freeing or resizing
//! a block counts as a write to it, so that a bug in C cannot free what it could not overwrite.
//! `caller` is the return address of the call.

use std::alloc::Layout;
use std::ptr;

use crate::layout::Access::Write;
use crate::layout::HeapNumber;
use crate::{audit, check, heaps, keys, library};

/// Runs `work` with the block's heap open, which under audit may be one that C cannot write.
fn with_heap<R>(block: *mut u8, work: impl FnOnce(HeapNumber) -> R) -> R {
    let heap = HeapNumber::of(block.addr()).expect("the caller tested the slot");
    if library::number() != library::ANY && library::surely_allows(Write, block.addr(), 1) {
        return work(heap);
    }
    let gate = keys::open();
    let result = work(heap);
    keys::restore(gate);
    result
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cordon_free(block: *mut u8, caller: usize) {
    check::release(block.addr(), caller);
    // SAFETY: the caller keeps the contract of `free`.
    with_heap(block, |_| unsafe {
        audit::Block::at(block).inspect(|block| block.leaves());
        heaps::free(block);
    });
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cordon_realloc(block: *mut u8, size: usize, caller: usize) -> *mut u8 {
    // SAFETY: the caller keeps the contract of `realloc`. As in glibc, a size of zero frees.
    unsafe {
        if size == 0 {
            cordon_free(block, caller);
            return ptr::null_mut();
        }
        check::release(block.addr(), caller);
        let moved = with_heap(block, |heap| {
            let growth = size.saturating_sub(heaps::usable_size(block, heap));
            let moved = audit::follow_resize(block, || {
                heaps::reallocate(block, size, heaps::LEAST_ALIGN, heap)
            });
            if audit::ENABLED && !library::allocates_in(heap) {
                audit::count(moved, 0, growth);
            }
            moved
        });
        if moved.is_null() {
            *libc::__errno_location() = libc::ENOMEM;
        }
        moved
    }
}

/// Allowed in every heap, as it reads nothing of the block.
#[unsafe(no_mangle)]
unsafe extern "C" fn cordon_usable_size(block: *mut u8) -> usize {
    // SAFETY: the caller keeps the contract of `malloc_usable_size`.
    with_heap(block, |heap| unsafe { heaps::usable_size(block, heap) })
}

#[unsafe(no_mangle)]
extern "C" fn cordon_heap_of_library() -> u8 {
    library::entry(library::number())
        .and_then(|it| it.heap)
        .unwrap_or(0)
}

/// The library may write its own heap, so the keys stay as they are.
#[unsafe(no_mangle)]
extern "C" fn cordon_allocate(size: usize, align: usize, heap: u8, is_zeroed: bool) -> *mut u8 {
    // The heaps expect what Rust's `Layout` promises.
    if Layout::from_size_align(size, align).is_err() {
        return ptr::null_mut();
    }
    let block = match is_zeroed {
        true => heaps::allocate_zeroed(size.max(1), align, heap),
        false => heaps::allocate(size.max(1), align, heap),
    };
    // SAFETY: the block is new, or null.
    unsafe { audit::Block::at(block) }.inspect(|block| block.arrives(1));
    block
}
