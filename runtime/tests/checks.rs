//! The checks that the driver inserts, and their reports.

mod support;

use std::ptr::{self, slice_from_raw_parts};

use cordon_runtime::Heap::{self, Arena, Lent, Private};
use cordon_runtime::abi::*;
use support::*;

const AT: &str = "src/a.rs:1:2";

/// A name for the kind of access, and a check of that kind.
type Check = (&'static str, fn(*const u8));

const CHECKS: [Check; 10] = [
    ("read", |p| check_read(p, AT)),
    ("read", |p| check_shared(p, AT)),
    ("read", |p| check_read(p as *const dyn Send, AT)),
    ("read", |p| check_read_n(p, 9, AT)),
    ("read", |p| check_read_slice(slice_from_raw_parts(p, 9), AT)),
    ("read", |p| {
        check_shared_slice(slice_from_raw_parts(p, 9), AT)
    }),
    ("write", |p| check_write(p, AT)),
    ("write", |p| check_write_n(p, 9, AT)),
    ("write", |p| {
        check_write_slice(slice_from_raw_parts(p, 9), AT)
    }),
    ("write", |p| {
        check_vec(header(p, 0, 9).as_ptr().cast::<Vec<u8>>(), AT)
    }),
];

/// The words of a vector, which need not be sound.
fn header(buffer: *const u8, len: usize, capacity: usize) -> [usize; 3] {
    [capacity, buffer.addr(), len]
}

fn denied(access: &str, heap: Heap) -> bool {
    heap == Private || (heap == Lent && access == "write")
}

fn every_case() -> impl Iterator<Item = (Check, Heap)> {
    CHECKS
        .into_iter()
        .flat_map(|c| Heap::ALL.map(|heap| (c, heap)))
}

#[test]
fn what_is_denied_is_blocked() {
    let cases: Vec<_> = every_case()
        .filter(|&(c, heap)| denied(c.0, heap))
        .collect();
    for ((check, heap), outcome) in in_children(&cases, |(check, heap)| check.1(object(heap))) {
        outcome.assert_blocked(check.0, heap, AT);
    }
}

#[test]
fn all_else_passes() {
    in_child(|()| {
        static STATIC: [u8; 9] = [0; 9];
        for (check, heap) in every_case().filter(|&(c, heap)| !denied(c.0, heap)) {
            check.1(object(heap));
            check.1([0; 9].as_ptr());
            check.1(STATIC.as_ptr());
        }
        let secret = object(Private);
        check_write(secret.cast::<()>(), AT);
        check_write_n(secret, 0, AT);
        check_write_n(secret.cast::<()>(), usize::MAX, AT);
        check_read_slice(slice_from_raw_parts(secret, 0), AT);
        check_vec(&vec![(); 5], AT);
        check_vec(&Vec::<u64>::new(), AT);
    })
    .assert_clean();
}

#[test]
fn an_extent_is_checked_to_its_end_without_overflow() {
    let (arena, lent) = (Arena.addresses().start, Lent.addresses().start);
    let cases = [
        (arena, (lent - arena) / 8 + 1),
        // Over every heap, to memory that is allowed.
        (8, 1 << 44),
        // The size in bytes wraps to 8.
        (arena, (1 << 61) + 1),
        // The end wraps around.
        (usize::MAX - 7, lent / 8 + 2),
    ];
    for (_, outcome) in in_children(&cases, |(start, count)| {
        check_write_n(ptr::without_provenance::<u64>(start), count, AT);
    }) {
        outcome.assert_blocked("write", Lent, AT);
    }
}

#[test]
fn a_sound_vector_passes_the_header_check_in_any_heap() {
    in_child(|()| {
        for heap in Heap::ALL {
            check_vec_header(&in_heap(heap, || vec![1u32; 100]), AT);
        }
        check_vec_header(&Vec::<u32>::new(), AT);
        check_vec_header(&vec![(); 5], AT);
        let across_slots = ptr::without_provenance(Private.slot().end * 2 - 8);
        check_vec_header(header(across_slots, 99, 99).as_ptr().cast::<Vec<u8>>(), AT);
    })
    .assert_clean();
}

#[test]
fn a_rewritten_vector_header_is_blocked() {
    let slot = Arena.slot().len();
    let cases = [
        (9, 8),
        (usize::MAX, 8),
        (usize::MAX, usize::MAX),
        (slot / 4, slot / 4),
        (1, slot / 4),
        (1, (1 << 62) + 1),
    ];
    for (_, outcome) in in_children(&cases, |(len, capacity)| {
        let words = header(object(Arena), len, capacity);
        check_vec_header(words.as_ptr().cast::<Vec<u32>>(), AT);
    }) {
        outcome.assert_blocked("write", Arena, AT);
    }
}

#[test]
fn the_report_gives_the_access_and_passes_over_a_handler() {
    extern "C" fn escape(_: i32) {
        // SAFETY: always allowed.
        unsafe { libc::_exit(0) }
    }
    let address = Private.addresses().start;
    let outcome = in_child(|()| {
        // SAFETY: the handler has the right signature.
        unsafe { libc::signal(libc::SIGABRT, escape as *const () as usize) };
        check_read_n(ptr::without_provenance::<u32>(address), 3, AT);
    });
    outcome.assert_blocked("read", Private, AT);
    if !AUDIT {
        outcome.assert_says(&format!(
            "read of 12 bytes at {address:#x} in the private heap"
        ));
    }
}

#[test]
#[cfg_attr(
    not(target_arch = "aarch64"),
    ignore = "only aarch64 ignores the top byte"
)]
fn a_tag_in_the_top_byte_hides_nothing() {
    let tagged = || object(Private).map_addr(|address| address | 0x5a << 56);
    for (check, outcome) in in_children(&CHECKS[3..6], |check| check.1(tagged())) {
        outcome.assert_blocked(check.0, Private, AT);
    }
}

#[cfg(cordon_hardened)]
#[test]
fn sharing_a_cell_counts_as_a_write() {
    let cell = || object(Lent).cast::<std::cell::Cell<u8>>();
    for (_, outcome) in in_children(&[true, false], |one| match one {
        true => check_shared(cell(), AT),
        false => check_shared_slice(slice_from_raw_parts(cell(), 2), AT),
    }) {
        outcome.assert_blocked("write", Lent, AT);
    }
}

#[cfg(cordon_hardened)]
#[test]
fn a_checked_const_fn_works_at_compile_time_and_at_run_time() {
    const fn load(p: &u8) -> u8 {
        leave_heap(enter_heap(2));
        restore_gate(close_gate());
        restore_gate(open_gate());
        check_read(p, AT);
        *p
    }
    assert_eq!(const { load(&7) }, 7);
    in_child(|()| _ = load(&Box::new(7))).assert_blocked("read", Private, AT);
}
