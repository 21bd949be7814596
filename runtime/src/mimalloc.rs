//! Bindings to the three copies of mimalloc that build.rs compiles.

use std::ffi::c_void;

use crate::keys;
use crate::layout::Heap;

/// Binds each function in every copy, behind one function that takes the heap.
macro_rules! in_each_heap {
    ($(fn $name:ident = $symbol:literal ($($parameter:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        #[inline(always)]
        pub unsafe fn $name(heap: Heap, $($parameter: $type),*) $(-> $result)? {
            unsafe extern "C" {
                #[link_name = concat!("cordon_private_", $symbol)]
                fn private($($parameter: $type),*) $(-> $result)?;
                #[link_name = concat!("cordon_lent_", $symbol)]
                fn lent($($parameter: $type),*) $(-> $result)?;
                #[link_name = concat!("cordon_arena_", $symbol)]
                fn arena($($parameter: $type),*) $(-> $result)?;
            }
            // SAFETY: the caller keeps the contract of mimalloc's function.
            unsafe {
                match heap {
                    Heap::Private => private($($parameter),*),
                    Heap::Lent => lent($($parameter),*),
                    Heap::Arena => arena($($parameter),*),
                }
            }
        }
    )*};
}

in_each_heap! {
    fn start = "start"();
    fn malloc = "mi_malloc"(size: usize) -> *mut u8;
    fn malloc_aligned = "mi_malloc_aligned"(size: usize, align: usize) -> *mut u8;
    fn zalloc = "mi_zalloc"(size: usize) -> *mut u8;
    fn zalloc_aligned = "mi_zalloc_aligned"(size: usize, align: usize) -> *mut u8;
    fn realloc = "mi_realloc"(p: *mut u8, size: usize) -> *mut u8;
    fn realloc_aligned = "mi_realloc_aligned"(p: *mut u8, size: usize, align: usize) -> *mut u8;
    fn free = "mi_free"(p: *mut u8);
    fn usable_size = "mi_usable_size"(p: *mut u8) -> usize;
}

// From fast_path.c.
unsafe extern "C" {
    pub safe fn cordon_allocate(size: usize, align: usize, heap: Heap) -> *mut u8;
    pub fn cordon_free(p: *mut u8, size: usize, align: usize);
}

/// Whether any block of this size has this alignment: all but the 8-byte blocks are aligned to 16.
#[inline(always)]
pub fn is_natural(size: usize, align: usize) -> bool {
    align <= 8 || (align == 16 && size > 8)
}

#[unsafe(no_mangle)]
extern "C" fn cordon_with_keys_open(work: extern "C" fn(*mut c_void), argument: *mut c_void) {
    let previous = keys::open();
    work(argument);
    keys::restore(previous);
}
