//! Hands out a heap's addresses, as segments and as huge blocks, and maps no more than they use.

use std::ops::Range;
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use cordon_mimalloc::Memory;

use super::chunks::{self, CHUNK, Chunk, HUGE_BLOCK, NOBODY, OTHER};
use super::lock::{Guard, Lock};
use super::spares::{Mapping, Spares};
use super::system::{self, Refusal};
use crate::layout::{HeapNumber, untagged};
use crate::{report, start};

/// A segment's mapping doubles, but by no less and no more than these.
const LEAST_GROWTH: usize = 128 << 10;
const MOST_GROWTH: usize = 1 << 20;

/// Past this many segments and huge blocks, chunks are mapped whole. Neighbours then merge, which
/// keeps a very large program under the kernel's limit of 65,530 mappings.
const CROWDED: usize = 4096;

pub const NO_MEMORY: Memory = Memory {
    start: ptr::null_mut(),
    dirty_bytes: 0,
};

pub struct Space {
    spares: Spares,
    /// The segments and the huge blocks, in all heaps.
    in_use: usize,
}

pub static LOCK: Lock<Space> = Lock::new(Space {
    spares: Spares::NONE,
    in_use: 0,
});

fn lock() -> Guard<'static, Space> {
    // A shared library's constructor can call into Rust before the runtime's own has run.
    start::prepare_memory();
    LOCK.lock()
}

/// Runs `work` while no heap maps, moves or unmaps memory, or else not at all.
#[cfg(cordon_keys)]
pub fn with_mappings_still(work: impl FnOnce()) {
    if let Some(_held) = LOCK.lock_within_a_second() {
        work();
    }
}

/// The chunk of a range that `holder` has there. The range may come from a forged header.
#[inline]
fn held_by(holder: usize, heap: HeapNumber, start: *mut u8, size: usize) -> &'static Chunk {
    match chunks::get(heap, start.addr()) {
        Some(chunk) if chunk.holder.load(Relaxed) == holder => chunk,
        _ => report::corrupt_allocator(heap, start.addr(), size),
    }
}

/// As [`held_by`], with the offset at which the range ends in its segment.
#[inline]
fn in_segment(
    pool: usize,
    heap: HeapNumber,
    start: *mut u8,
    size: usize,
) -> (&'static Chunk, usize) {
    let end = (start.addr() % CHUNK).saturating_add(size);
    if end > CHUNK {
        report::corrupt_allocator(heap, start.addr(), size);
    }
    (held_by(pool, heap, start, size), end)
}

/// The address of the pool whose segment holds `block`.
#[inline]
pub fn pool_of(heap: HeapNumber, block: *mut u8) -> usize {
    match chunks::get(heap, block.addr()).map(|chunk| chunk.holder.load(Relaxed)) {
        None | Some(NOBODY | HUGE_BLOCK | OTHER) => {
            report::corrupt_allocator(heap, block.addr(), 1)
        }
        Some(pool) => pool,
    }
}

pub fn new_segment(pool: usize, heap: HeapNumber) -> Memory {
    let mut space = lock();
    match space.spares.take(heap, |spare| spare.size <= CHUNK) {
        Some(spare) => space.hand_out(spare, pool, spare.size),
        None => space.map_new(heap, LEAST_GROWTH, CHUNK, pool),
    }
}

/// Maps the pool's segment at least to the end of the range.
#[inline]
pub fn commit(pool: usize, heap: HeapNumber, start: *mut u8, size: usize) -> bool {
    let (chunk, end) = in_segment(pool, heap, start, size);
    let mapped = chunk.mapped.load(Relaxed);
    end <= mapped || {
        let (mut space, segment) = (lock(), start.addr() - start.addr() % CHUNK);
        let needed = end.next_multiple_of(system::page_size());
        let wanted = space.rounded(needed.max(mapped + mapped.min(MOST_GROWTH)).min(CHUNK));
        // Near a limit on addresses, only what is needed may be left.
        let mut grow = |to: &usize| space.map(heap, segment + mapped..segment + to).is_ok();
        let grown = [wanted, needed].into_iter().find(&mut grow);
        grown.map(|to| chunk.mapped.store(to, Relaxed)).is_some()
    }
}

pub fn purge(pool: usize, heap: HeapNumber, start: *mut u8, size: usize) -> bool {
    in_segment(pool, heap, start, size);
    // SAFETY: the pool has no use for the range, which is its own.
    unsafe { system::discard(start.addr()..start.addr() + size) }
}

pub fn release_segment(pool: usize, heap: HeapNumber, segment: *mut u8) {
    let mut space = lock();
    let (chunk, _) = in_segment(pool, heap, segment, CHUNK);
    space.take_back(heap, segment.addr(), chunk);
}

pub fn new_huge(heap: HeapNumber, size: usize, align: usize) -> Memory {
    huge_with_room(heap, size, align, 2)
}

/// For a block that has grown to this size. It may well double again, and so fill a larger spare.
pub fn new_growing(heap: HeapNumber, size: usize, align: usize) -> Memory {
    huge_with_room(heap, size, align, 4)
}

/// Takes a spare of up to `factor` times the size, if there is one.
fn huge_with_room(heap: HeapNumber, size: usize, align: usize, factor: usize) -> Memory {
    if size > heap.addresses().len() {
        return NO_MEMORY;
    }
    let mut space = lock();
    let size = space.rounded(size.max(1));
    let sizes = size..=factor * size;
    let fits = |it: Mapping| sizes.contains(&it.size) && it.start.is_multiple_of(align);
    match space.spares.take(heap, fits) {
        Some(spare) => space.hand_out(spare, HUGE_BLOCK, spare.size),
        None => space.map_new(heap, size, align, HUGE_BLOCK),
    }
}

pub fn huge_size(heap: HeapNumber, block: *mut u8) -> usize {
    let chunk = held_by(HUGE_BLOCK, heap, block.map_addr(untagged), 1);
    chunk.mapped.load(Relaxed)
}

/// # Safety
/// Nothing uses the block.
pub unsafe fn free_huge(heap: HeapNumber, block: *mut u8) {
    let mut space = lock();
    space.take_back(heap, block.addr(), held_by(HUGE_BLOCK, heap, block, 1));
}

/// Has the kernel resize the block, so that it is neither copied nor held twice.
///
/// # Safety
/// The block is live. If this succeeds, only the result is.
pub unsafe fn resize_huge(
    heap: HeapNumber,
    block: *mut u8,
    size: usize,
    align: usize,
) -> Option<*mut u8> {
    let mut space = lock();
    let old = block.addr()..block.addr() + huge_size(heap, block);
    let size = space.rounded(Some(size).filter(|&size| size <= heap.addresses().len())?);
    // A block that came from a larger spare may be on its way to filling it.
    if size <= old.len() && old.len() - size <= (old.len() / 2).min(16 << 20) {
        return Some(block);
    }
    let remap_to = |start: usize| {
        let new = start..start + size;
        // SAFETY: the block is the caller's, and nothing else is in the new range.
        (chunks::prepare(heap, new.clone()) && unsafe { system::remap(old.clone(), new) })
            .then_some(start)
    };
    let in_place = chunks::is_free(heap, old.end..old.start + size).then_some(old.start);
    let start = in_place.and_then(remap_to).or_else(|| {
        let start = chunks::find_free(heap, size, align)?;
        // A move replaces whatever it finds. It needs less memory than this trial does.
        let is_vacant = system::try_out(start..start + size) != Err(Refusal::Taken);
        is_vacant.then_some(start).and_then(remap_to)
    })?;
    space
        .spares
        .note_newly_mapped(size.saturating_sub(old.len()));
    space.in_use -= 1;
    chunks::assign(heap, old, NOBODY);
    Some(
        space
            .hand_out(Mapping { heap, start, size }, HUGE_BLOCK, 0)
            .start,
    )
}

impl Space {
    fn rounded(&self, size: usize) -> usize {
        size.next_multiple_of(match self.in_use > CROWDED {
            true => CHUNK,
            false => system::page_size(),
        })
    }

    fn map(&mut self, heap: HeapNumber, range: Range<usize>) -> Result<(), Refusal> {
        self.spares.note_newly_mapped(range.len());
        loop {
            match super::mapping::map(heap, range.clone()) {
                Err(Refusal::NoMemory) => {
                    unmap(self.spares.take_oldest().ok_or(Refusal::NoMemory)?)
                }
                result => return result,
            }
        }
    }

    fn map_new(&mut self, heap: HeapNumber, size: usize, align: usize, holder: usize) -> Memory {
        while let Some(start) = chunks::find_free(heap, size, align) {
            // The kernel is asked first, as the entries for an absurd size would take megabytes.
            let (range, mapping) = (start..start + size, Mapping { heap, start, size });
            let mapped = self.map(heap, range.clone());
            if mapped == Err(Refusal::NoMemory) {
                break;
            }
            match (mapped.is_ok(), chunks::prepare(heap, range.clone())) {
                (true, true) => return self.hand_out(mapping, holder, 0),
                // The program has mapped something here itself.
                (false, true) => chunks::assign(heap, range, OTHER),
                (true, false) => {
                    unmap(mapping);
                    break;
                }
                (false, false) => break,
            }
        }
        NO_MEMORY
    }

    fn hand_out(&mut self, mapping: Mapping, holder: usize, dirty_bytes: usize) -> Memory {
        let Mapping { heap, start, size } = mapping;
        self.in_use += 1;
        chunks::assign(heap, start..start + size, OTHER);
        if let Some(first) = chunks::get(heap, start) {
            first.holder.store(holder, Relaxed);
            first.mapped.store(size, Relaxed);
        }
        let start = ptr::with_exposed_provenance_mut(start);
        Memory { start, dirty_bytes }
    }

    fn take_back(&mut self, heap: HeapNumber, start: usize, first: &Chunk) {
        self.in_use -= 1;
        first.holder.store(OTHER, Relaxed);
        let size = first.mapped.load(Relaxed);
        self.spares.keep(Mapping { heap, start, size }, unmap);
    }
}

fn unmap(Mapping { heap, start, size }: Mapping) {
    // SAFETY: nothing uses a spare.
    unsafe {
        // The kernel refuses if it would then have too many mappings.
        match system::unmap(start..start + size) {
            true => chunks::assign(heap, start..start + size, NOBODY),
            false => _ = system::discard(start..start + size),
        }
    }
}
