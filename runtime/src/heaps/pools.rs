//! Each heap's pools, which all threads share.
//!
//! mimalloc would give each thread pages of its own in each heap, and 64 threads in eight heaps would
//! take four times the memory that they take with glibc. Here a heap has one pool, and gets another
//! only when threads meet at the lock, up to one for each processor.

use std::cell::Cell;
use std::ptr;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicUsize};

use cordon_layout::HEAPS;
use cordon_mimalloc::{Memory, Owner, Pool as Pages, SEGMENT};

use super::classes::Class;
use super::lock::{Guard, Lock};
use super::records::{self, existing};
use super::{space, system};
use crate::layout::HeapNumber;
use crate::{keys, report, start};

const MOST_POOLS: usize = 16;

/// A pool may keep free memory that is a quarter of what it has in use. What it keeps beyond that
/// is its excess, and when all pools together have this much, they give back all that is free.
const MOST_EXCESS: usize = 16 << 20;

struct Pool {
    pages: Lock<Pages>,
    heap: HeapNumber,
    excess: AtomicUsize,
}

static POOLS: [[AtomicPtr<Pool>; MOST_POOLS]; HEAPS] =
    [const { [const { AtomicPtr::new(ptr::null_mut()) }; _] }; _];

/// Held while a pool is added.
static ADDING: Lock<()> = Lock::new(());

static EXCESS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// Which of each heap's pools the thread used last.
    static PREFERRED: [Cell<u8>; HEAPS] = const { [const { Cell::new(0) }; _] };
}

fn all() -> impl Iterator<Item = &'static Pool> {
    POOLS.iter().flatten().filter_map(existing)
}

pub fn lock_all() {
    ADDING.acquire();
    all().for_each(|pool| pool.pages.acquire());
}

/// # Safety
/// It follows [`lock_all`].
pub unsafe fn unlock_all() {
    // SAFETY: no pool was added in between.
    unsafe {
        all().for_each(|pool| pool.pages.release());
        ADDING.release();
    }
}

/// Up to `most` blocks, each of which holds the address of the next: the first, and their number.
pub fn take(heap: HeapNumber, class: Class, most: usize) -> (*mut u8, usize) {
    let taken = work_on_any(heap, |pages| {
        // SAFETY: the pool is locked, and the classes are mimalloc's sizes.
        unsafe { Pages::take(pages, class.size(), class.mark(), most) }
    });
    taken.unwrap_or((ptr::null_mut(), 0))
}

pub fn take_lone(heap: HeapNumber, size: usize) -> Memory {
    // SAFETY: the pool is locked.
    let taken = work_on_any(heap, |pages| unsafe { Pages::take_lone(pages, size) });
    taken.unwrap_or(space::NO_MEMORY)
}

/// Frees the first `count` blocks of a list like that of [`take`], and returns the rest.
///
/// # Safety
/// Nothing uses those blocks.
pub unsafe fn give(heap: HeapNumber, mut block: *mut u8, mut count: usize) -> *mut u8 {
    while count != 0 && !block.is_null() {
        let pool = Pool::of(heap, block);
        pool.work(pool.pages.lock(), |pages| {
            loop {
                let segment = block.addr() / SEGMENT;
                // SAFETY: the block lies in a segment of this pool, which is locked.
                unsafe {
                    let next = block.cast::<*mut u8>().read_volatile();
                    Pages::give(pages, block);
                    (block, count) = (next, count - 1);
                }
                let is_ours =
                    || block.addr() / SEGMENT == segment || ptr::eq(Pool::of(heap, block), pool);
                if count == 0 || block.is_null() || !is_ours() {
                    break;
                }
            }
        });
    }
    block
}

/// # Safety
/// The block is from [`take_lone`], and nothing uses it.
pub unsafe fn give_lone(heap: HeapNumber, block: *mut u8) {
    let pool = Pool::of(heap, block);
    // SAFETY: the block lies in a segment of this pool, which is locked.
    pool.work(pool.pages.lock(), |pages| unsafe {
        Pages::give_lone(pages, block)
    });
}

#[inline]
fn work_on_any<R>(heap: HeapNumber, work: impl FnOnce(*mut Pages) -> R) -> Option<R> {
    let preferred = PREFERRED.with(|preferred| preferred[heap.index()].get());
    let mut pool = Pool::numbered(heap, preferred.into())?;
    let pages = pool.pages.try_lock().unwrap_or_else(|| {
        let next = (usize::from(preferred) + 1) % most_pools();
        if let Some(other) = Pool::numbered(heap, next) {
            PREFERRED.with(|preferred| preferred[heap.index()].set(next as u8));
            pool = other;
        }
        pool.pages.lock()
    });
    Some(pool.work(pages, work))
}

#[cold]
fn most_pools() -> usize {
    static KNOWN: AtomicUsize = AtomicUsize::new(0);
    if KNOWN.load(Relaxed) == 0 {
        // SAFETY: all zeros is an empty set, and the call is given its size.
        let processors = system::keeping_errno(|| unsafe {
            let mut set = std::mem::zeroed();
            // The process's, since this thread may be bound to one.
            match libc::sched_getaffinity(libc::getpid(), size_of_val(&set), &mut set) {
                0 => libc::CPU_COUNT(&set) as usize,
                _ => MOST_POOLS,
            }
        });
        KNOWN.store(processors.clamp(2, MOST_POOLS), Relaxed);
    }
    KNOWN.load(Relaxed)
}

/// Has each pool whose excess is `wanted` give back all that is free.
#[cold]
pub fn purge(wanted: fn(usize) -> bool) {
    // The thread may be in C, and freeing a block of the arena.
    let gate = keys::open();
    for pool in all().filter(|pool| wanted(pool.excess.load(Relaxed))) {
        let pages = pool.pages.lock();
        // SAFETY: the pool is locked.
        unsafe { Pages::purge(pages.as_ptr(), system::page_size()) };
        pool.set_excess(0);
    }
    keys::restore(gate);
}

impl Pool {
    #[inline]
    fn numbered(heap: HeapNumber, index: usize) -> Option<&'static Pool> {
        let place = &POOLS[heap.index()][index];
        existing(place).or_else(|| Pool::add(heap, place))
    }

    #[cold]
    fn add(heap: HeapNumber, place: &AtomicPtr<Pool>) -> Option<&'static Pool> {
        start::prepare_memory();
        let _adding = ADDING.lock();
        if existing(place).is_none() {
            let new = records::new::<Pool>()?.as_ptr();
            // SAFETY: the record is new, and all zeros is a pool that is ready to start.
            unsafe {
                (*new).heap = heap;
                Pages::start((*new).pages.lock().as_ptr(), heap.slot_number(), &*new);
            }
            place.store(new, Release);
        }
        existing(place)
    }

    /// The pool whose segment holds `block`, which may come from a forged list.
    #[inline]
    fn of(heap: HeapNumber, block: *mut u8) -> &'static Pool {
        // SAFETY: a segment's holder is what `Pool::address` gave.
        unsafe { &*ptr::with_exposed_provenance(space::pool_of(heap, block)) }
    }

    fn address(&self) -> usize {
        ptr::from_ref(self).expose_provenance()
    }

    #[inline]
    fn work<R>(&self, pages: Guard<Pages>, work: impl FnOnce(*mut Pages) -> R) -> R {
        let result = work(pages.as_ptr());
        // SAFETY: the pool is locked.
        let [used, dirty] = unsafe { Pages::used_and_dirty(pages.as_ptr()) };
        let excess = dirty.saturating_sub(used / 4);
        // Small changes are let go, to spare the counter that all threads share.
        let has_changed = excess.abs_diff(self.excess.load(Relaxed)) > 128 << 10;
        if has_changed && self.set_excess(excess) > MOST_EXCESS {
            drop(pages);
            purge(|excess| excess != 0);
        }
        result
    }

    /// Returns that of all pools. The pool is locked.
    fn set_excess(&self, excess: usize) -> usize {
        let change = excess.wrapping_sub(self.excess.swap(excess, Relaxed));
        EXCESS.fetch_add(change, Relaxed).wrapping_add(change)
    }
}

impl Owner for Pool {
    extern "C" fn claim(&self) -> Memory {
        space::new_segment(self.address(), self.heap)
    }

    extern "C" fn commit(&self, start: *mut u8, size: usize) -> bool {
        space::commit(self.address(), self.heap, start, size)
    }

    extern "C" fn purge(&self, start: *mut u8, size: usize) -> bool {
        space::purge(self.address(), self.heap, start, size)
    }

    extern "C" fn release(&self, segment: *mut u8) {
        space::release_segment(self.address(), self.heap, segment);
    }

    extern "C" fn corrupt(&self, start: *mut u8, size: usize) -> ! {
        report::corrupt_allocator(self.heap, start.addr(), size)
    }
}
