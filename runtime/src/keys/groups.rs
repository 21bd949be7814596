//! Decides which heaps share a key, and which keys each library runs without.
//!
//! Two heaps can share a key if the same libraries may read them, and the same may write them.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI32, AtomicU32};

use cordon_layout::HEAPS;

use crate::layout::{Heap, HeapNumber};
use crate::{compartments, library};

/// Of the processor's 15, the rest are left to the program.
const MOST_KEYS: usize = 8;

const NO_ACCESS: u32 = 1;
const NO_WRITE: u32 = 2;

/// By heap. Zero is the key of all other memory.
static KEYS: [AtomicI32; HEAPS] = [const { AtomicI32::new(0) }; _];

/// By library: the bits that are set while it runs.
static CLOSED_BITS: [AtomicU32; 256] = [const { AtomicU32::new(0) }; _];

pub fn key_of(heap: HeapNumber) -> Option<i32> {
    Some(KEYS[heap.index()].load(Relaxed)).filter(|key| *key != 0)
}

#[inline(always)]
pub fn closed_bits(library: u8) -> u32 {
    CLOSED_BITS[usize::from(library)].load(Relaxed)
}

/// No later gate closes the heap's key.
pub fn keep_open(heap: HeapNumber) {
    let bits = key_of(heap).map_or(0, |key| (NO_ACCESS | NO_WRITE) << (2 * key));
    for closed in &CLOSED_BITS {
        closed.fetch_and(!bits, Relaxed);
    }
}

/// The bits that shut a library out of what it may not do in a heap.
fn restriction(library: u8, heap: HeapNumber) -> u32 {
    let Some(entry) = library::entry(library) else {
        return [NO_ACCESS, NO_WRITE, 0][heap.kind() as usize];
    };
    match [entry.reads, entry.writes].map(|heaps| heaps >> heap.get() & 1 != 0) {
        [_, true] => 0,
        [true, false] => NO_WRITE,
        [false, false] => NO_ACCESS,
    }
}

/// Returns both bits of each key that is in use. `new_key` may refuse.
pub fn assign(private: i32, lent: i32, mut new_key: impl FnMut() -> Option<i32>) -> u32 {
    let count = compartments::table().map_or(1, |it| it.library_count().clamp(1, 256));
    let libraries = || (0..=u8::MAX).take(count);
    // Each key, with a heap that stands for all that have it.
    let mut groups = [None; MOST_KEYS];
    for (heap, key) in [(Heap::Private, private), (Heap::Lent, lent)] {
        groups[heap as usize] = Some((heap.number(), key));
        KEYS[heap as usize].store(key, Relaxed);
    }
    // Variables get no key: a signal's handler may have to map memory for them.
    let variables = compartments::table().map_or(0, |it| it.variables());
    let allocated = compartments::all().filter(|heap| variables >> heap.get() & 1 == 0);
    for heap in allocated.filter(|heap| crate::heaps::slots::owns(*heap)) {
        let is_like = |other| libraries().all(|it| restriction(it, heap) == restriction(it, other));
        if is_like(Heap::Arena.number()) {
            continue;
        }
        let shared = groups
            .iter()
            .flatten()
            .find(|it| is_like(it.0))
            .map(|it| it.1);
        let key = shared.or_else(|| {
            let vacant = groups.iter_mut().find(|group| group.is_none())?;
            Some(vacant.insert((heap, new_key()?)).1)
        });
        // With no key left, the heap is as open as the library that needs the most requires.
        let is_never_written = libraries().all(|it| restriction(it, heap) != 0);
        let key = key.or(is_never_written.then_some(lent));
        KEYS[heap.index()].store(key.unwrap_or(0), Relaxed);
    }
    let bits = |of: &dyn Fn(HeapNumber) -> u32| {
        (groups.iter().flatten()).fold(0, |bits, &(heap, key)| bits | of(heap) << (2 * key))
    };
    for (library, closed) in (0..=u8::MAX).zip(&CLOSED_BITS) {
        // To write the key register twice would cost more than many a call does.
        if library::entry(library).is_some_and(|it| it.is_wholly_checked) {
            continue;
        }
        closed.store(bits(&|heap| restriction(library, heap)), Relaxed);
    }
    bits(&|_| NO_ACCESS | NO_WRITE)
}
