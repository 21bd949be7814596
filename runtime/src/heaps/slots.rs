//! Which slots belong to heaps in this process.
//!
//! A slot is not reserved, because `mlockall` and `ulimit -v` count reserved addresses as they count
//! memory. It stays empty because the kernel places mappings far from it, and because
//! `c_library::mmap` keeps the program's own wishes out of it.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use cordon_layout::SLOTS;

use super::system::{self, Refusal};
use crate::layout::{GAP, Heap, HeapNumber, SLOT, SLOT_BITS, untagged};
use crate::{compartments, output};

/// One bit for each slot. c/interpose_memory.c reads this.
#[unsafe(export_name = "cordon_owned_slots")]
static OWNED: AtomicU64 = AtomicU64::new(NAMED);

/// The slots that are known to hold something else, or not to exist.
static FOREIGN: AtomicU64 = AtomicU64::new(0);

const NAMED: u64 = 1 << Heap::Private.number().slot_number()
    | 1 << Heap::Lent.number().slot_number()
    | 1 << Heap::Arena.number().slot_number();

/// The set of the slots that `range` touches.
fn touched_by(range: Range<usize>) -> u64 {
    let up_to = |slot: usize| u64::MAX.unbounded_shr(SLOTS.saturating_sub(slot) as u32);
    let last = range.end.saturating_sub(1).max(range.start) >> SLOT_BITS;
    up_to(last + 1) & !up_to(range.start >> SLOT_BITS)
}

pub fn touches_owned(range: Range<usize>) -> bool {
    touched_by(range) & OWNED.load(SeqCst) != 0
}

/// Counts the heaps that are not in use yet too.
pub fn touches_any(range: Range<usize>) -> bool {
    let touched = touched_by(range);
    HeapNumber::all().any(|heap| touched >> heap.slot_number() & 1 != 0)
}

/// No heap will start in the slots of this mapping.
pub fn note_foreign(range: Range<usize>) {
    FOREIGN.fetch_or(touched_by(range), SeqCst);
}

/// Ends the process unless the three named heaps have their slots. The compartments take theirs
/// now too, so that what a check denies never changes.
pub fn start() {
    // This page keeps a second runtime out.
    let page = system::page_size();
    let first = Heap::Arena.addresses().start;
    let marked = system::map_at(first..first + page, libc::PROT_NONE);
    // The program, its libraries and its stack each grow from one place.
    let landmarks = [
        (&raw const OWNED).addr(),
        // SAFETY: always allowed.
        unsafe { libc::pthread_self() } as usize,
        (&raw const marked).addr(),
    ];
    for address in landmarks {
        note_foreign(untagged(address)..untagged(address));
    }
    let reason = match marked {
        Ok(()) if FOREIGN.load(SeqCst) & NAMED == 0 => {
            // A lifted check may test an address a gap away, and `brk` grows upward unseen.
            for address in landmarks.map(untagged) {
                let around = address.saturating_sub(GAP)..address + SLOT;
                FOREIGN.fetch_or(touched_by(around) & !NAMED, SeqCst);
            }
            return compartments::all().for_each(|heap| _ = claim(heap));
        }
        Err(Refusal::NoMemory) => "the address space is limited; see `ulimit -v`",
        _ => "something else is mapped there",
    };
    output::refuse_to_start(format_args!(
        "cannot reserve the addresses from {:#x} for the heaps: {reason}",
        Heap::Arena.slot().start,
    ));
}

/// The heap that holds `address`.
#[inline(always)]
pub fn owner(address: usize) -> Option<HeapNumber> {
    HeapNumber::of(address).filter(|&heap| is_in(&OWNED, heap))
}

#[cfg(cordon_keys)]
pub fn owns(heap: HeapNumber) -> bool {
    is_in(&OWNED, heap)
}

/// The slots of the named heaps and of the compartments, even before those have been taken.
pub fn expected() -> u64 {
    let compartments = compartments::all().fold(0, |set, heap| set | 1 << heap.slot_number());
    OWNED.load(Relaxed) | compartments & !FOREIGN.load(Relaxed)
}

pub fn owned() -> impl Iterator<Item = HeapNumber> {
    HeapNumber::all().filter(|&heap| is_in(&OWNED, heap))
}

#[inline(always)]
fn is_in(set: &AtomicU64, heap: HeapNumber) -> bool {
    set.load(Relaxed) >> heap.slot_number() & 1 != 0
}

/// The heap of this number, or the named heap of its kind if this process has no room for it.
#[inline(always)]
pub fn usable(number: u8) -> HeapNumber {
    let heap = HeapNumber::or_arena(number);
    match is_in(&OWNED, heap) || !is_in(&FOREIGN, heap) && take(heap) {
        true => heap,
        false => heap.kind().number(),
    }
}

#[cold]
fn take(heap: HeapNumber) -> bool {
    crate::start::prepare_memory();
    is_in(&OWNED, heap) || claim(heap)
}

fn claim(heap: HeapNumber) -> bool {
    // Threads that come here at once each try a page of their own, at the end of the heap.
    static TRIES: AtomicU64 = AtomicU64::new(0);
    let page = system::page_size();
    let end = heap.addresses().end - (TRIES.fetch_add(1, Relaxed) % 4096) as usize * page;
    if system::try_out(end - page..end) == Err(Refusal::Taken) {
        note_foreign(end - page..end);
    }
    if !is_in(&FOREIGN, heap) {
        OWNED.fetch_or(1 << heap.slot_number(), SeqCst);
    }
    is_in(&OWNED, heap)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_touches_the_slots_that_it_overlaps() {
        assert_eq!(touched_by(SLOT..2 * SLOT), 0b10);
        assert_eq!(touched_by(SLOT - 1..2 * SLOT + 1), 0b111);
        assert_eq!(touched_by(3 * SLOT..3 * SLOT), 0b1000);
        assert_eq!(touched_by(62 * SLOT..usize::MAX), 0b11 << 62);
        assert_eq!(touched_by(64 * SLOT..usize::MAX), 0);
    }
}
