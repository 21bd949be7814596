//! The two allocators that are compared.

use std::alloc::{GlobalAlloc, Layout};

use cordon_runtime::{Heaps, abi};

pub const HEAPS: u8 = 8;

pub trait Allocator {
    fn allocate(size: usize, heap: u8) -> *mut u8;

    /// # Safety
    /// The block is from [`Allocator::allocate`], with this size.
    unsafe fn free(block: *mut u8, size: usize);
}

pub struct Cordon;

impl Allocator for Cordon {
    /// The switch of heaps is counted too.
    #[inline(always)]
    fn allocate(size: usize, heap: u8) -> *mut u8 {
        let previous = abi::enter_heap(heap);
        // SAFETY: no size here is zero or absurd.
        let block = unsafe { Heaps.alloc(Layout::from_size_align_unchecked(size, 8)) };
        abi::leave_heap(previous);
        block
    }

    #[inline(always)]
    unsafe fn free(block: *mut u8, size: usize) {
        // SAFETY: the caller's contract is the same.
        unsafe { Heaps.dealloc(block, Layout::from_size_align_unchecked(size, 8)) }
    }
}

pub struct Glibc;

// By these names, a call does not pass through the runtime's `free` first.
unsafe extern "C" {
    safe fn __libc_malloc(size: usize) -> *mut u8;
    fn __libc_free(block: *mut u8);
}

impl Allocator for Glibc {
    #[inline(always)]
    fn allocate(size: usize, _: u8) -> *mut u8 {
        __libc_malloc(size)
    }

    #[inline(always)]
    unsafe fn free(block: *mut u8, _: usize) {
        // SAFETY: the caller's contract is the same.
        unsafe { __libc_free(block) }
    }
}
