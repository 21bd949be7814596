//! C's `free`, `realloc` and `malloc_usable_size` take Rust's blocks.

mod support;

use std::alloc::{GlobalAlloc, Layout, System};

use cordon_runtime::{Heap, HeapNumber};
use support::shared_blocks::*;
use support::*;

#[test]
fn the_programs_own_calls_take_a_block_of_any_size() {
    in_child(|()| assert_serves_rusts_blocks(&IN_THE_PROGRAM)).assert_clean();
}

#[cfg(not(target_feature = "crt-static"))]
#[test]
fn a_shared_library_takes_a_block_of_any_size() {
    in_child(|()| assert_serves_rusts_blocks(&load_library(libc::RTLD_NOW))).assert_clean();
}

#[test]
fn glibc_itself_grows_a_block() {
    in_child(|()| assert_getline_grows_a_block()).assert_clean();
}

#[test]
fn a_box_is_freed_and_grown_through_system() {
    for align in [8, 4096] {
        let layout = Layout::from_size_align(100, align).unwrap();
        // SAFETY: this is what programs rely on with Rust's default allocator.
        unsafe {
            let block = in_heap(Heap::Arena, || std::alloc::alloc_zeroed(layout));
            let grown = System.realloc(block, layout, 10_000);
            assert_eq!((grown.add(99).read(), grown.addr() % align), (0, 0));
            System.dealloc(grown, Layout::from_size_align(10_000, align).unwrap());
        }
    }
}

#[test]
fn a_block_from_malloc_can_be_grown_and_freed() {
    // SAFETY: this is what programs rely on with Rust's default allocator.
    let mut bytes = unsafe { Vec::from_raw_parts(libc::calloc(8, 1).cast::<u8>(), 8, 8) };
    bytes.resize(1000, 0);
    assert_eq!(HeapNumber::of(bytes.as_ptr().addr()), None);
    assert_eq!(bytes, [0; 1000]);
}

#[test]
fn realloc_fails_and_frees_as_glibcs_does() {
    let block = object(Heap::Arena);
    // SAFETY: the block is live until the last call.
    unsafe {
        assert!((IN_THE_PROGRAM.realloc)(block, usize::MAX - 5).is_null());
        assert_eq!((errno(), *block), (libc::ENOMEM, MARK));
        assert!((IN_THE_PROGRAM.realloc)(block, 0).is_null());
    }
    assert_eq!(object(Heap::Arena), block);
}

#[test]
fn c_may_ask_the_size_of_a_protected_block() {
    in_child(|()| {
        for (heap, size) in [Heap::Private, Heap::Lent]
            .map(|h| SIZES.map(|s| (h, s)))
            .concat()
        {
            let mut block = in_heap(heap, || vec![1u8; size]);
            // SAFETY: the block is live.
            let usable = gated(|| unsafe { libc::malloc_usable_size(block.as_mut_ptr().cast()) });
            assert!(
                (size..size * 5 / 4 + 16).contains(&usable),
                "{size}: {usable}"
            );
        }
    })
    .assert_clean();
}

#[test]
fn c_may_not_free_or_resize_a_protected_block() {
    let cases = [Heap::Private, Heap::Lent].map(|heap| [(heap, true), (heap, false)]);
    for ((heap, _), outcome) in in_children(cases.as_flattened(), |(heap, frees)| {
        let block = object(heap);
        // SAFETY: the block is live.
        gated(|| unsafe {
            match frees {
                true => (IN_THE_PROGRAM.free)(block),
                false => _ = (IN_THE_PROGRAM.realloc)(block, 5000),
            }
        });
    }) {
        outcome.assert_blocked("write", heap, "");
    }
}

#[test]
#[cfg(not(target_feature = "crt-static"))]
fn a_preloaded_allocator_still_gets_its_own_blocks() {
    let preload = |child: &mut std::process::Command| {
        // The emulator must not load it, and passes this one on.
        let (name, prefix) = match emulator() {
            Some(_) => ("QEMU_SET_ENV", "LD_PRELOAD="),
            None => ("LD_PRELOAD", ""),
        };
        child.env(name, format!("{prefix}{}", cordon_test_native::OWN_MALLOC));
    };
    let work = |()| {
        // SAFETY: the name is a C string.
        let preloaded = unsafe { libc::dlsym(libc::RTLD_DEFAULT, c"own_malloc_frees".as_ptr()) };
        assert!(!preloaded.is_null());
        assert_serves_rusts_blocks(&IN_THE_PROGRAM);
        assert_getline_grows_a_block();
    };
    in_children_with(&[()], preload, work)[0].1.assert_clean();
}

/// Freeing that much has every heap give memory back, the closed ones too.
#[test]
fn c_frees_many_blocks_while_the_keys_are_closed() {
    in_child(|()| {
        let many = |heap| in_heap(heap, || vec![vec![1u8; 100_000]; 300]);
        let (mut private, arena) = (many(Heap::Private), many(Heap::Arena));
        let mut index = 0..;
        private.retain(|_| index.next().unwrap() % 2 == 0);
        for block in arena.into_iter().enumerate().filter_map(|(at, it)| {
            let block = it.leak().as_mut_ptr();
            (at % 50 != 0).then_some(block)
        }) {
            // SAFETY: the block is live.
            gated(|| unsafe { (IN_THE_PROGRAM.free)(block) });
        }
        assert!(resident_in_heaps() < 40 << 20);
    })
    .assert_clean();
}
