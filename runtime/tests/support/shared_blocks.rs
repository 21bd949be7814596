//! Hands Rust's blocks to C's allocator functions, wherever those are called from.

use std::ffi::{CStr, CString};
use std::hint::black_box;
use std::{mem, slice};

use cordon_runtime::{Heap, HeapNumber};

use super::{gated, in_heap, in_numbered};

/// One for each way in which a block is made.
pub const SIZES: [usize; 5] = [1, 100, 20_000, 300_000, 5 << 20];

pub struct Functions {
    pub free: unsafe extern "C" fn(*mut u8),
    pub realloc: unsafe extern "C" fn(*mut u8, usize) -> *mut u8,
    pub usable_size: unsafe extern "C" fn(*mut u8) -> usize,
}

pub const IN_THE_PROGRAM: Functions = Functions {
    free: cordon_test_native::library_free,
    realloc: cordon_test_native::library_realloc,
    usable_size: cordon_test_native::library_usable_size,
};

pub fn load_library(flags: i32) -> Functions {
    let path = CString::new(cordon_test_native::LIBRARY).unwrap();
    // SAFETY: library.c defines the three, with these signatures.
    unsafe {
        let library = libc::dlopen(path.as_ptr(), flags);
        assert!(!library.is_null());
        let names = [c"library_free", c"library_realloc", c"library_usable_size"];
        let [free, realloc, usable_size] =
            names.map(|name: &CStr| libc::dlsym(library, name.as_ptr()));
        #[expect(clippy::missing_transmute_annotations)]
        Functions {
            free: mem::transmute(free),
            realloc: mem::transmute(realloc),
            usable_size: mem::transmute(usable_size),
        }
    }
}

pub fn assert_serves_rusts_blocks(c: &Functions) {
    for heap in [2, 3].map(|number| HeapNumber::new(number).unwrap()) {
        for (old, new) in SIZES
            .into_iter()
            .flat_map(|old| SIZES.map(|new| (old, new)))
        {
            let block = in_numbered(heap, || vec![7u8; old]).leak().as_mut_ptr();
            // SAFETY: this is what programs rely on with Rust's default allocator.
            unsafe {
                assert!(gated(|| (c.usable_size)(block)) >= old);
                let block = gated(|| (c.realloc)(block, new));
                assert_eq!(HeapNumber::of(block.addr()), Some(heap));
                let kept = slice::from_raw_parts(block, old.min(new));
                assert!(kept.chunks(4096).all(|part| [7; 4096].starts_with(part)));
                block.write_bytes(8, gated(|| (c.usable_size)(block)));
                gated(|| (c.free)(block));
                if new == 100 {
                    let next = in_numbered(heap, || black_box(vec![0u8; new]));
                    assert_eq!(next.as_ptr(), block, "it was not freed");
                }
            }
        }
    }
    // SAFETY: C's own blocks, and null, are still C's.
    unsafe {
        let own = (c.realloc)((c.realloc)(std::ptr::null_mut(), 10), 1000);
        assert!(HeapNumber::of(own.addr()).is_none() && (c.usable_size)(own) >= 1000);
        (c.free)(own);
        (c.free)(std::ptr::null_mut());
    }
}

pub fn assert_getline_grows_a_block() {
    let mut text = in_heap(Heap::Arena, || vec![b'x'; 5000]);
    let (mut line, mut capacity) = (in_heap(Heap::Arena, || vec![0u8; 4]).leak().as_mut_ptr(), 4);
    // SAFETY: this is what programs rely on with Rust's default allocator.
    unsafe {
        let (start, size) = (text.as_mut_ptr().cast(), text.len());
        let length = gated(|| {
            let file = libc::fmemopen(start, size, c"r".as_ptr());
            let length = libc::getline((&raw mut line).cast(), &mut capacity, file);
            libc::fclose(file);
            length
        });
        assert_eq!(Heap::of(line.addr()), Some(Heap::Arena));
        assert_eq!(Vec::from_raw_parts(line, length as usize, capacity), text);
    }
}
