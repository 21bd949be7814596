//! Rust's checks in a program that has a table of compartments.

mod support;
#[path = "support/table.rs"]
mod table;

use std::hint::black_box;
use std::ptr;

use cordon_layout::{Denial, Layout};
use cordon_runtime::abi::{self, confined};
use cordon_runtime::{Heap, HeapNumber};
use support::*;
use table::*;

const AT: &str = "a.rs:1:1\nculprit";

const READS: Denial = Layout::NATIVE.all_but(OPEN_READS | 1 << OF_ONE | 1 << OF_TWO);
const WRITES: Denial = Layout::NATIVE.all_but(OPEN_WRITES | 1 << OF_ONE);
const CONFINED: u128 = Denial::pair(READS, WRITES);
const HEAP_ONLY: u128 = Denial::pair(READS.with(Denial::OUTSIDE), WRITES.with(Denial::OUTSIDE));

static CONSTANT: [&str; 2] = ["sealed after", "relocation"];
static mut VARIABLE: u8 = 1;

fn has_room() -> bool {
    let has_room = HeapNumber::new(LOST).unwrap().is_available();
    if !has_room {
        skip("the address space is too small for the compartments");
    }
    has_room
}

#[test]
fn what_a_check_is_given_passes() {
    in_child(|()| {
        for denied in [CONFINED, HEAP_ONLY] {
            for heap in [1, 2, OF_ONE, OF_TWO] {
                confined::check_read(object_in(heap), denied, AT);
            }
            for heap in [2, OF_ONE] {
                confined::check_write(object_in(heap), denied, AT);
            }
            for number in [0, 8, 65535, 1 << 21] {
                confined::check_write(ptr::without_provenance::<u8>(number), denied, AT);
            }
            confined::check_read(&raw const CONSTANT, denied, AT);
            confined::check_write(&raw const CONSTANT, denied, AT);
            confined::check_read_slice(black_box(CONSTANT[0]).as_bytes(), denied, AT);
            // SAFETY: always allowed.
            confined::check_read(unsafe { libc::gnu_get_libc_version() }, denied, AT);
        }
        confined::check_write(&raw const VARIABLE, CONFINED, AT);
        // This one is taken for a denied slot by a bit test.
        let far = Heap::Private.addresses().start + 64 * Heap::Private.slot().len();
        confined::check_write(ptr::without_provenance::<u8>(far), CONFINED, AT);
    })
    .assert_clean();
}

#[test]
fn another_compartment_is_blocked_and_named() {
    if !has_room() {
        return;
    }
    let cases = [
        (
            LENT,
            "read",
            Heap::Lent,
            "3, which is read by reader and written by none",
        ),
        (
            OF_TWO,
            "write",
            Heap::Arena,
            "5, which is read by one two and written by two",
        ),
        (
            LOST,
            "read",
            Heap::Arena,
            "39 of lost objects, which is read by wild",
        ),
    ];
    let outcomes = in_children(&cases, |(heap, access, ..)| match access {
        "read" => confined::check_read(object_in(heap), CONFINED, AT),
        _ => confined::check_write(object_in(heap), CONFINED, AT),
    });
    for ((_, access, kind, note), outcome) in outcomes {
        outcome.assert_blocked(access, kind, "a.rs:1:1");
        if !AUDIT {
            outcome.assert_says("cordon: note: the access was made by culprit\n");
            outcome.assert_says(&format!("cordon: note: it aimed at compartment {note}"));
        }
    }
}

#[test]
fn a_long_extent_is_blocked_at_the_next_compartment() {
    if !has_room() {
        return;
    }
    let long = |heap| ptr::slice_from_raw_parts(object_in(heap), Heap::Arena.slot().len());
    in_child(|()| confined::check_write_slice(long(OF_ONE), CONFINED, AT)).assert_blocked(
        "write",
        Heap::Arena,
        "a.rs:1:1",
    );
}

#[test]
fn a_check_of_heap_objects_denies_other_memory() {
    let outcomes = in_children(&[0, 1, 2, 3, 4], |case| match case {
        0 => confined::check_read(&raw const case, HEAP_ONLY, AT),
        1 => confined::check_read(&raw const VARIABLE, HEAP_ONLY, AT),
        // SAFETY: always allowed.
        2 => confined::check_read(unsafe { libc::malloc(1) }, HEAP_ONLY, AT),
        3 => confined::check_write(&raw const VARIABLE, HEAP_ONLY, AT),
        _ => {
            let overrun = ptr::slice_from_raw_parts(CONSTANT.as_ptr(), 1 << 20);
            confined::check_read_slice(overrun, HEAP_ONLY, AT)
        }
    });
    for (_, outcome) in outcomes {
        outcome.assert_says(match AUDIT {
            true => " of other memory at a.rs:1:1 (1 times)\n",
            false => " outside the heaps, at a.rs:1:1\n",
        });
    }
}

#[test]
fn a_check_with_no_plan_denies_writes_to_the_lent_kind() {
    in_child(|()| {
        abi::check_read(object_in(LENT), "b.rs:1:1");
        abi::check_write(object_in(LOST), "b.rs:1:1");
        abi::check_write(object_in(LENT), "a.rs:1:1");
    })
    .assert_blocked("write", Heap::Lent, "a.rs:1:1");
}

#[test]
fn a_formatter_for_two_compartments_uses_an_open_heap() {
    if !has_room() {
        return;
    }
    let joined = |writer, current| {
        let outer = abi::enter_heap(writer);
        let first = abi::enter_formatting();
        abi::enter_heap(current);
        abi::enter_formatting();
        let block = black_box(Box::new(1u8));
        abi::leave_formatting(first);
        abi::leave_heap(outer);
        HeapNumber::of((&raw const *block).addr()).unwrap().get()
    };
    assert_eq!(
        [joined(0, LOST), joined(LOST, 0), joined(LOST, LOST)],
        [LOST; 3]
    );
    assert_eq!(
        [
            joined(LENT, 1),
            joined(LENT, OF_ONE),
            joined(OF_TWO, OF_ONE)
        ],
        [1, 2, 2]
    );
}

#[test]
#[cfg_attr(
    not(feature = "audit"),
    ignore = "test-shipped runs it, with `--features audit`"
)]
fn an_audit_gives_each_heap_at_the_peak() {
    let outcome = in_child(|()| {
        let new = |heap, size| in_numbered(HeapNumber::new(heap).unwrap(), || vec![0u8; size]);
        drop(black_box([new(LENT, 4096), new(LOST, 8 << 20)]));
        drop(black_box(new(OF_TWO, 64)));
    });
    for line in [
        "packages: one reader two wild",
        "heap 3: 1 allocations, 4096 bytes at the peak, read by reader",
        "heap 5: 1 allocations, 0 bytes at the peak, read by one two",
        "heap 39: 1 allocations, 8388608 bytes at the peak, lost, read by wild",
        "lent: 1 allocations, 4096 bytes",
        "arena: 2 allocations, 8388672 bytes",
    ] {
        outcome.assert_says(&format!("cordon: audit: {line}\n"));
    }
}
