//! The heaps: where a block comes from, and where it goes when it is freed.
//!
//! | a block of | comes from |
//! | --- | --- |
//! | up to 64 KiB | the thread's `cache`, which trades batches with the `pools` |
//! | up to 4 MiB | one of the heap's `pools`, which are mimalloc's pages under a lock |
//! | more, or one that has grown past 2 MiB | a mapping of its own in the heap's `space` |
//!
//! Each of those uses only the ones below it. Under them lie `spares`, `chunks`, `mapping` and
//! `slots`, and last `records`, `lock` and `system`. Locks are taken in that order too.
//!
//! Unsafe code can overwrite a heap, so nothing that is read from one is trusted. What is trusted,
//! such as who holds which addresses, is kept in `records`, outside every heap.

mod budget;
mod cache;
mod chunks;
mod classes;
mod lock;
mod mapping;
mod pools;
mod records;
pub mod slots;
mod space;
mod spares;
pub mod system;

use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use cordon_mimalloc::{
    DEEPEST_POINTER, LARGEST_IN_SEGMENT, LARGEST_SHARING, Memory, SEGMENT, SLICE,
};

pub use self::chunks::random_offset;
use self::classes::Class;
#[cfg(cordon_keys)]
pub use self::space::with_mappings_still;
use crate::layout::{HeapNumber, slot_number_of, untagged};

/// Every block has this alignment, as every block of glibc's has.
pub const LEAST_ALIGN: usize = 16;

/// A block that grows past this gets a mapping of its own. Each copy in a pool leaves the old pages in use.
const LARGEST_COPIED: usize = LARGEST_IN_SEGMENT / 2;

/// Runs once, before the first block is made and after the keys have started.
pub fn start() {
    chunks::start();
    mapping::start();
    cache::start();
    // SAFETY: the handlers only take and release locks. Being registered first, the first runs
    // after every other, and the second before: so the program's own handlers can allocate.
    unsafe { libc::pthread_atfork(Some(lock_all), Some(unlock_all), Some(unlock_all)) };
}

/// No thread is halfway through a change when `fork` copies the heaps.
unsafe extern "C" fn lock_all() {
    pools::lock_all();
    space::LOCK.acquire();
    records::LOCK.acquire();
}

unsafe extern "C" fn unlock_all() {
    // SAFETY: `lock_all` took them on this thread.
    unsafe {
        records::LOCK.release();
        space::LOCK.release();
        pools::unlock_all();
    }
}

// The entry points are never inlined, so that they are optimised even in a debug build of the
// program. C's ABI tells the optimiser that they do not unwind.

/// A block in the heap of this number, or null.
#[inline(never)]
pub extern "C" fn allocate(size: usize, align: usize, heap: u8) -> *mut u8 {
    if align <= LEAST_ALIGN
        && let Some(class) = Class::of_small(size)
        && let Some(block) = cache::pop(slot_number_of(heap), class)
    {
        return block;
    }
    allocate_slowly(size, align, heap)
}

#[inline(never)]
extern "C" fn allocate_slowly(size: usize, align: usize, heap: u8) -> *mut u8 {
    let heap = slots::usable(heap);
    let Some(class) = class_for(size, align) else {
        return allocate_large(size, align, heap).start;
    };
    let cached = cache::pop(heap.slot_number(), class);
    cached.unwrap_or_else(|| with_second_try(|| cache::refill(heap, class), |block| *block))
}

/// Under a limit on addresses, what one heap holds for later may be what another needs now.
#[inline(always)]
fn with_second_try<T>(attempt: impl Fn() -> T, start: fn(&T) -> *mut u8) -> T {
    let first = attempt();
    if !start(&first).is_null() {
        return first;
    }
    cache::empty();
    pools::purge(|_| true);
    attempt()
}

#[inline(never)]
pub extern "C" fn allocate_zeroed(size: usize, align: usize, heap: u8) -> *mut u8 {
    if class_for(size, align).is_some() {
        let block = allocate(size, align, heap);
        if !block.is_null() {
            // SAFETY: the block has that size.
            unsafe { block.write_bytes(0, size) };
        }
        return block;
    }
    let Memory { start, dirty_bytes } = allocate_large(size, align, slots::usable(heap));
    if !start.is_null() {
        // SAFETY: the block has at least that size.
        zero_sparingly(unsafe { std::slice::from_raw_parts_mut(start, dirty_bytes.min(size)) });
    }
    start
}

/// Writes only where there is something to clear, since a page that is only read takes no memory.
fn zero_sparingly(bytes: &mut [u8]) {
    static ZEROS: [u8; 4096] = [0; _];
    for page in bytes.chunks_mut(ZEROS.len()) {
        if !ZEROS.starts_with(page) {
            page.fill(0);
        }
    }
}

/// The blocks of a class are aligned to each power of two that divides their size, up to a slice.
#[inline(always)]
fn class_for(size: usize, align: usize) -> Option<Class> {
    (size <= LARGEST_SHARING && align <= SLICE)
        .then(|| Class::of((size.max(1) + align - 1) & !(align - 1)))
}

#[inline(never)]
fn allocate_large(size: usize, align: usize, heap: HeapNumber) -> Memory {
    let padded = size.saturating_add(align.saturating_sub(SLICE));
    if padded > LARGEST_IN_SEGMENT || align > DEEPEST_POINTER {
        return with_second_try(|| space::new_huge(heap, size, align), |it| it.start);
    }
    let Memory { start, dirty_bytes } =
        with_second_try(|| pools::take_lone(heap, padded), |it| it.start);
    let start = start.map_addr(|address| address.next_multiple_of(align));
    Memory { start, dirty_bytes }
}

/// Frees a block of any heap, or one from C's `malloc`: programs do hand those to `Box` and
/// `CString`, which works with Rust's default allocator.
///
/// # Safety
/// The block is live.
#[inline(never)]
pub unsafe extern "C" fn free(block: *mut u8) {
    // SAFETY: the caller's contract is the same.
    unsafe {
        if !cache::push(block) {
            free_slowly(block);
        }
    }
}

#[inline(never)]
unsafe extern "C" fn free_slowly(block: *mut u8) {
    // SAFETY: the block is live, and its address tells who made it.
    unsafe {
        let Some(heap) = slots::owner(block.addr()) else {
            return libc::free(block.cast());
        };
        let block = block.map_addr(untagged);
        match Kind::of(block) {
            Kind::Sharing(class) => cache::make_room_and_push(heap, class, block),
            Kind::Lone => pools::give_lone(heap, block),
            Kind::Huge => space::free_huge(heap, block),
        }
    }
}

/// Resizes a block within its heap. On failure it returns null, and the block stays.
///
/// # Safety
/// The block is live, lies in `heap`, and has this alignment.
#[inline(never)]
pub unsafe extern "C" fn reallocate(
    block: *mut u8,
    size: usize,
    align: usize,
    heap: HeapNumber,
) -> *mut u8 {
    let block = block.map_addr(untagged);
    // SAFETY: the block is live, and each of the two holds what is copied.
    unsafe {
        if matches!(Kind::of(block), Kind::Huge)
            && size > LARGEST_COPIED
            && let Some(resized) = space::resize_huge(heap, block, size, align)
        {
            return resized;
        }
        let usable = usable_size(block, heap);
        if size <= usable && usable - size <= (usable / 2).max(LEAST_ALIGN) {
            return block;
        }
        let has_outgrown_pools = size > usable && size > LARGEST_COPIED;
        let own = has_outgrown_pools.then(|| space::new_growing(heap, size, align).start);
        let moved = (own.filter(|start| !start.is_null()))
            .unwrap_or_else(|| allocate(size, align, heap.get()));
        if moved.is_null() {
            return if size <= usable { block } else { moved };
        }
        // A forged free list could make them overlap.
        ptr::copy(block, moved, size.min(usable));
        free(block);
        moved
    }
}

/// How many bytes the block has, which may be more than were asked for.
///
/// # Safety
/// The block is live, and lies in `heap`.
#[inline(always)]
pub unsafe fn usable_size(block: *mut u8, heap: HeapNumber) -> usize {
    // SAFETY: the caller's contract is the same.
    unsafe {
        match Kind::of(block) {
            Kind::Sharing(class) => class.size(),
            Kind::Lone => cordon_mimalloc::lone_size(block),
            Kind::Huge => space::huge_size(heap, block),
        }
    }
}

/// A limit on the size of whatever holds `address`. It is close only for a block of up to 64 KiB.
pub fn most_bytes_at(address: usize) -> usize {
    let address = untagged(address);
    let holder = slots::owner(address).and_then(|heap| chunks::get(heap, address));
    let class = match holder.map(|chunk| chunk.holder.load(Relaxed)) {
        None | Some(chunks::NOBODY | chunks::HUGE_BLOCK | chunks::OTHER) => None,
        Some(_) => {
            // SAFETY: a pool holds the chunk, so it is a segment.
            let mark = unsafe { cordon_mimalloc::mark(ptr::with_exposed_provenance(address)) };
            Class::marked(mark)
        }
    };
    // Half of Rust's limit, which leaves room for the element after the last.
    class.map_or(isize::MAX as usize / 2, Class::size)
}

/// This is told from the address and not from the caller's layout. Programs do give a wrong one,
/// which glibc ignores, and C gives none.
enum Kind {
    Sharing(Class),
    Lone,
    Huge,
}

impl Kind {
    /// # Safety
    /// The block is live, and lies in a heap.
    #[inline(always)]
    unsafe fn of(block: *mut u8) -> Kind {
        // A segment starts with its header, and never with a block.
        if block.addr().is_multiple_of(SEGMENT) {
            return Kind::Huge;
        }
        // SAFETY: the block lies in a segment.
        Class::marked(unsafe { cordon_mimalloc::mark(block) }).map_or(Kind::Lone, Kind::Sharing)
    }
}
