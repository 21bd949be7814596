//! What each heap holds: its allocations, and its share of the live bytes when those were most.

use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use cordon_layout::HEAPS;
use cordon_layout::table::Table;

use super::ENABLED;
use crate::heaps::{self, slots};
use crate::layout::{Heap, HeapNumber, untagged};

struct Usage {
    allocations: AtomicU64,
    live: AtomicUsize,
    at_peak: AtomicUsize,
}

static USAGE: [Usage; HEAPS] = [const {
    Usage {
        allocations: AtomicU64::new(0),
        live: AtomicUsize::new(0),
        at_peak: AtomicUsize::new(0),
    }
}; _];

static LIVE: AtomicUsize = AtomicUsize::new(0);
/// What `LIVE` was when the heaps were last noted.
static PEAK: AtomicUsize = AtomicUsize::new(0);

/// A live block. Its size is the allocator's, since whoever frees it may give none or a wrong one.
#[derive(Clone, Copy)]
pub struct Block(HeapNumber, usize);

impl Block {
    /// `None` outside an audit, and for a pointer that is in no heap.
    ///
    /// # Safety
    /// If it is in a heap, the block is live.
    #[inline(always)]
    pub unsafe fn at(block: *mut u8) -> Option<Block> {
        let heap = ENABLED.then(|| slots::owner(block.addr()))??;
        // SAFETY: the block is live, and lies in that heap.
        let size = unsafe { heaps::usable_size(block.map_addr(untagged), heap) };
        Some(Block(heap, size))
    }

    pub fn arrives(self, allocations: u64) {
        let Block(heap, size) = self;
        USAGE[heap.index()]
            .allocations
            .fetch_add(allocations, Relaxed);
        USAGE[heap.index()].live.fetch_add(size, Relaxed);
        let (live, peak) = (
            LIVE.fetch_add(size, Relaxed).wrapping_add(size),
            PEAK.load(Relaxed),
        );
        if live > peak.saturating_add(peak / 64) {
            PEAK.store(live, Relaxed);
            for usage in &USAGE {
                usage.at_peak.store(usage.live.load(Relaxed), Relaxed);
            }
        }
    }

    /// A bug may free a block twice, and an audit goes on.
    pub fn leaves(self) {
        let Block(heap, size) = self;
        for live in [&USAGE[heap.index()].live, &LIVE] {
            _ = live.fetch_update(Relaxed, Relaxed, |it| Some(it.saturating_sub(size)));
        }
    }
}

/// The parent's blocks are still live in the child.
pub fn forget_parent() {
    PEAK.store(LIVE.load(Relaxed), Relaxed);
    for usage in &USAGE {
        usage.allocations.store(0, Relaxed);
        usage.at_peak.store(usage.live.load(Relaxed), Relaxed);
    }
}

pub fn summarise(table: Table, print: impl Fn(fmt::Arguments)) {
    print(format_args!("packages: {}", table.packages()));
    for heap in HeapNumber::all() {
        let usage = &USAGE[heap.index()];
        let (allocations, bytes) = (usage.allocations.load(Relaxed), usage.at_peak.load(Relaxed));
        if allocations == 0 && bytes == 0 {
            continue;
        }
        let compartment = table.compartment(heap.get());
        let lost = match compartment.is_some_and(|it| it.is_lost) {
            true => ", lost",
            false => "",
        };
        let readers = match compartment {
            _ if crate::stacks::in_heaps::has_stack(heap) => "all",
            Some(compartment) if !compartment.readers.is_empty() => compartment.readers,
            None if matches!(Heap::ALL.get(heap.index()), Some(Heap::Lent | Heap::Arena)) => "all",
            _ => "none",
        };
        print(format_args!(
            "heap {}: {allocations} allocations, {bytes} bytes at the peak{lost}, read by {readers}",
            heap.get(),
        ));
    }
}
