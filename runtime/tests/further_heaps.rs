//! The heaps after the three that have names, and the slots that all heaps lie in.

mod support;

use std::collections::HashSet;
use std::hint::black_box;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::ptr;

use cordon_runtime::{Heap, HeapNumber, abi};
use support::*;

fn placed(number: u8) -> HeapNumber {
    let previous = abi::enter_heap(number);
    let block = black_box(Box::new(1u8));
    abi::leave_heap(previous);
    HeapNumber::of(ptr::from_ref(&*block).addr()).unwrap()
}

fn map(hint: usize, size: usize, flags: i32) -> Option<usize> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE | flags;
    // SAFETY: nothing is replaced.
    let start = unsafe { libc::mmap(hint as *mut _, size, libc::PROT_NONE, flags, -1, 0) };
    (start != libc::MAP_FAILED).then_some(start.addr())
}

#[test]
fn each_number_has_a_slot_of_its_own_or_stands_for_the_arena() {
    let slots: HashSet<usize> = HeapNumber::all().map(HeapNumber::slot_number).collect();
    assert!(slots.len() == HeapNumber::all().count() && slots.iter().all(|&slot| slot < 64));
    for number in 0..=u8::MAX {
        let available = HeapNumber::new(number).filter(|heap| heap.is_available());
        assert_eq!(placed(number), available.unwrap_or(Heap::Arena.number()));
    }
    let available = HeapNumber::all().filter(|heap| heap.is_available()).count();
    let is_narrow = map(60 << 36, 1 << 16, 0).unwrap() >> 39 == 0;
    assert!(available >= if is_narrow { 4 } else { 32 }, "{available}");
}

/// The kernel then puts libraries much lower.
#[test]
fn an_unlimited_stack_leaves_room_for_every_heap() {
    if emulator().is_some() {
        return skip("an emulator places the libraries itself");
    }
    let unlimited = |child: &mut Command| {
        // SAFETY: `setrlimit` is safe after `fork`.
        unsafe { child.pre_exec(|| set_limit(libc::RLIMIT_STACK, libc::RLIM_INFINITY)) };
    };
    let work = |()| {
        assert!(
            HeapNumber::all()
                .filter(|&it| placed(it.get()) == it)
                .count()
                >= 32
        )
    };
    in_children_with(&[()], unlimited, work)[0].1.assert_clean();
}

#[test]
fn an_unused_heap_maps_nothing() {
    in_child(|()| {
        let is_mapped = |heap: &HeapNumber| !mappings_in(heap.addresses()).is_empty();
        assert_eq!(HeapNumber::all().skip(2).find(is_mapped), None);
        let used = placed(3);
        assert!(HeapNumber::all().skip(2).filter(is_mapped).eq([used]));
    })
    .assert_clean();
}

#[test]
fn unsafe_code_may_read_and_write_a_further_heap() {
    in_child(|()| {
        for heap in HeapNumber::all().skip(3) {
            let block = in_numbered(heap, || vec![0u8; 64]).leak().as_mut_ptr();
            abi::check_read_n(block, 64, "a.rs:1:1");
            abi::check_write_n(block, 64, "a.rs:1:1");
            // SAFETY: the block is live.
            gated(|| unsafe { cordon_test_native::prebuilt_store(block) });
        }
    })
    .assert_clean();
}

#[test]
fn a_heap_whose_slot_is_taken_stands_for_the_arena() {
    in_child(|()| {
        let heap = HeapNumber::new(3).unwrap();
        let wanted = heap.slot().start;
        assert_eq!(
            map(wanted, 1 << 16, libc::MAP_FIXED_NOREPLACE),
            Some(wanted)
        );
        assert!(!heap.is_available());
        assert_eq!(placed(3), Heap::Arena.number());
    })
    .assert_clean();
}

#[test]
fn a_hint_never_puts_a_mapping_in_a_slot() {
    in_child(|()| {
        for heap in HeapNumber::all() {
            for hint in [heap.slot().start, heap.addresses().start + (1 << 30)] {
                assert_eq!(HeapNumber::of(map(hint, 1 << 20, 0).unwrap()), None);
            }
        }
        let below = Heap::Arena.slot().start - (1 << 20);
        assert_ne!(map(below, 2 << 20, 0), Some(below));
        assert_eq!(map(below, 1 << 20, 0), Some(below));

        let gap = Heap::Lent.slot().start;
        assert_eq!(map(gap, 1 << 20, libc::MAP_FIXED_NOREPLACE), None);
        assert_eq!(errno(), libc::EEXIST);
    })
    .assert_clean();
}

#[test]
fn a_program_that_reserves_all_addresses_gets_none_of_a_heap_in_use() {
    if emulator().is_some() {
        return skip("an emulator takes seconds over each terabyte");
    }
    in_child(|()| {
        let used = [0, 1, 2, 10].map(placed);
        let size = Heap::Arena.slot().len() / 4;
        let mut lowest = usize::MAX;
        // With 48 address bits, there is room for 16,384.
        while let Some(start) = map(0, size, 0) {
            let overlaps =
                |it: &HeapNumber| start < it.slot().end && it.slot().start < start + size;
            assert!(!used.iter().any(overlaps), "{start:#x}");
            lowest = lowest.min(start);
        }
        assert!(lowest < Heap::Arena.slot().start);
        for heap in used {
            let grown = in_numbered(heap, || black_box(vec![0u8; 100 << 20]));
            assert_eq!(HeapNumber::of(grown.as_ptr().addr()), Some(heap));
        }
    })
    .assert_clean();
}

#[test]
fn a_heap_steps_around_what_is_mapped_in_its_way() {
    in_child(|()| {
        let new = || in_heap(Heap::Arena, || black_box(vec![1u8; 7 << 20]));
        let mut first = new();
        let obstacle = first.as_ptr().addr() + (8 << 20);
        assert_eq!(map(obstacle, 1 << 16, libc::MAP_FIXED), Some(obstacle));
        first.resize(30 << 20, 1);
        for block in [&first, &new(), &new()] {
            let range = block.as_ptr_range();
            assert!(!(range.start.addr()..range.end.addr()).contains(&obstacle));
            assert_eq!(Heap::of(range.start.addr()), Some(Heap::Arena));
        }
    })
    .assert_clean();
}
