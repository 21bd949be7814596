//! Gives a place in a compartment to each variable that unsafe code is given.
//!
//! The variable keeps its room on the stack, unused. The stack is cut into *spans*, and each span has
//! a *mirror* in the compartment. The variable lies as far into the mirror as its room lies into the
//! span. A mirror is twice as long as its span, so that a variable may start at the very end.
//!
//! Two live variables never share room on a stack, and so they never do in a mirror. Nothing has to
//! be undone when a frame ends. Hence panics, `longjmp`, signals and coroutines need no care.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use std::sync::atomic::{AtomicU64, AtomicUsize};

use cordon_layout::{HEAPS, LEAST_SPAN_BITS};

use crate::heaps::system::{self, READ_WRITE, Refusal};
use crate::heaps::{self, slots};
use crate::layout::{GAP, SLOT, untagged};
use crate::report;

/// The length of the shortest mirror.
const UNIT: usize = 2 << LEAST_SPAN_BITS;

/// The part of a heap that mirrors may take.
const AREA: usize = (SLOT - 2 * GAP) / 4;

/// An entry is zero, or a key above this many bits that count units into the heap's area.
const UNIT_BITS: u32 = 21;
const _: () = assert!(AREA / UNIT <= 1 << UNIT_BITS);

/// An entry lies in the first table that had room for it, at one of this many places.
const TRIES: usize = 4;
const FIRST_SIZE: usize = 1 << 9;
const LATER_SIZES: [usize; 3] = [1 << 14, 1 << 18, 1 << 22];

/// Safe code follows what it says, so it lies among the private statics.
#[unsafe(link_section = "cordon_statics")]
static RECORDS: Records = Records {
    first: [const { AtomicU64::new(0) }; _],
    later: [const { AtomicUsize::new(0) }; _],
    areas: [const { AtomicUsize::new(0) }; _],
    used: [const { AtomicUsize::new(0) }; _],
};

/// The alignment goes to the section, so a wide read at the end of another static stays out of it.
#[repr(align(64))]
struct Records {
    first: [AtomicU64; FIRST_SIZE],
    /// The addresses of the other tables, which are mapped when they are needed.
    later: [AtomicUsize; LATER_SIZES.len()],
    /// By heap: where its area starts, and how many bytes of it are taken.
    areas: [AtomicUsize; HEAPS],
    used: [AtomicUsize; HEAPS],
}

/// Where the variable lies whose room starts at `room`. It is at most 2 to the `span_bits` long.
///
/// It takes no lock, since a signal's handler may have such a variable. The driver adds the calls.
#[unsafe(export_name = "cordon_move_variable")]
#[inline(never)]
pub extern "C" fn place(room: *mut u8, span_bits: u32, heap: u32) -> *mut u8 {
    let (room, heap) = (untagged(room.addr()), heap as usize);
    let class = u64::from(span_bits - LEAST_SPAN_BITS);
    let key = ((room >> span_bits) as u64) << 11 | class << 6 | heap as u64;
    let mut entry = RECORDS.first[position(key, 0, FIRST_SIZE)].load(Acquire);
    if entry >> UNIT_BITS != key {
        entry = find_or_add(key, span_bits, heap);
    }
    let mirror = RECORDS.areas[heap].load(Relaxed) + entry as usize % (1 << UNIT_BITS) * UNIT;
    std::ptr::with_exposed_provenance_mut(mirror + room % (1 << span_bits))
}

#[inline(always)]
fn position(key: u64, attempt: usize, size: usize) -> usize {
    const SCATTER: u64 = 0x9e37_79b9_7f4a_7c15;
    ((key.wrapping_mul(SCATTER) >> (u64::BITS - size.ilog2())) as usize + attempt) % size
}

/// If two callers add one key at once, it has two mirrors. That only wastes one.
#[cold]
#[inline(never)]
fn find_or_add(key: u64, span_bits: u32, heap: usize) -> u64 {
    if key.leading_zeros() < UNIT_BITS {
        report::no_room_for_variable("its stack lies above 256 TiB");
    }
    let later = (0..LATER_SIZES.len()).map(later_table);
    for table in [&RECORDS.first[..]].into_iter().chain(later) {
        for place in (0..TRIES).map(|attempt| &table[position(key, attempt, table.len())]) {
            match place.load(Acquire) {
                0 => {
                    let entry = key << UNIT_BITS | new_mirror(span_bits, heap);
                    _ = place.compare_exchange(0, entry, AcqRel, Relaxed);
                    return entry;
                }
                entry if entry >> UNIT_BITS == key => return entry,
                _ => {}
            }
        }
    }
    report::no_room_for_variable("the program has too many stacks")
}

fn later_table(nth: usize) -> &'static [AtomicU64] {
    let (link, size) = (&RECORDS.later[nth], LATER_SIZES[nth]);
    if link.load(Acquire) == 0 {
        let Some(start) = system::map(0, 8 * size, READ_WRITE) else {
            report::no_room_for_variable("there is no memory");
        };
        if link.compare_exchange(0, start, AcqRel, Acquire).is_err() {
            // SAFETY: it was just mapped.
            unsafe { system::unmap(start..start + 8 * size) };
        }
    }
    let start = std::ptr::with_exposed_provenance(link.load(Acquire));
    // SAFETY: the table has that size, starts as zeros and is never unmapped.
    unsafe { std::slice::from_raw_parts(start, size) }
}

/// Returns its distance into the area, in units. It has no key, just as the stack has none.
fn new_mirror(span_bits: u32, heap: usize) -> u64 {
    let actual = slots::usable(heap as u8);
    // This leaves the allocator its usual part of the arena, where that stands in for the heap.
    let area = actual.addresses().start + 2 * AREA + heaps::random_offset(actual);
    RECORDS.areas[heap].store(area, Relaxed);
    let (span, length) = (1 << span_bits, 2 << span_bits);
    let padding = if length > UNIT { span } else { 0 };
    loop {
        let used = RECORDS.used[actual.index()].fetch_add(length + padding, Relaxed);
        let start = (area + used).next_multiple_of(span);
        if start + length > area + AREA {
            report::no_room_for_variable("its compartment is full");
        }
        match system::map_at(start..start + length, READ_WRITE) {
            Ok(()) => return ((start - area) / UNIT) as u64,
            Err(Refusal::Taken) => {}
            Err(Refusal::NoMemory) => report::no_room_for_variable("there is no memory"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Enough spans to fill the first table several times over.
    #[test]
    fn variables_that_are_apart_on_a_stack_are_apart_and_aligned_in_their_mirrors() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut room, mut placed) = (0x7f00_0000_0000usize, Vec::new());
        for _ in 0..3000 {
            let (most, align) = (1 << rng.u32(..19), 1 << rng.u32(..13));
            let size = rng.usize(1..=most);
            room = (room + rng.usize(..2) * (200 << 10)).next_multiple_of(align);
            let span_bits = size.next_power_of_two().ilog2().max(LEAST_SPAN_BITS);
            let heap = rng.u32(3..6);
            let moved = || place(std::ptr::without_provenance_mut(room), span_bits, heap);
            let start = moved();
            assert_eq!(start, moved());
            assert_eq!(start.addr() % align, 0);
            assert_eq!(slots::owner(start.addr()), Some(slots::usable(heap as u8)));
            // SAFETY: the mirror is mapped, which is what this tests.
            unsafe { start.add(size - 1).write(1) };
            placed.push(start.addr()..start.addr() + size);
            room += size;
        }
        placed.sort_by_key(|it| it.start);
        assert!(placed.windows(2).all(|pair| pair[0].end <= pair[1].start));
    }
}
