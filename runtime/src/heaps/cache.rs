//! The freed blocks that each thread keeps at hand, so that most requests take no lock.
//!
//! A thread has a cache for each heap that it has used, and the cache has a list for each class. A
//! list may hold few blocks at first, and twice as many each time that it runs empty or full, as far
//! as the thread's `budget` allows.
//!
//! The links lie in the blocks. A forged one can name any address, so each is tested when it is used.

use std::cell::Cell;
use std::ffi::c_void;
use std::ptr;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use cordon_layout::SLOTS;

use super::budget::Budget;
use super::classes::{self, Class};
use super::{Kind, pools, records};
use crate::layout::{HeapNumber, SLOT_BITS};
use crate::{keys, report, start};

const MOST_BLOCKS: usize = 64;
const MOST_BYTES: usize = 256 << 10;

struct List {
    first: Cell<*mut u8>,
    /// How many more blocks it may hold, and how many in all.
    room: Cell<u32>,
    limit: Cell<u32>,
}

/// All zeros is an empty one.
type Cache = [List; classes::END];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Life {
    New,
    Caching,
    /// Its destructor has run, so nothing would empty a cache again.
    Ended,
}

struct Thread {
    by_slot: [Cell<Option<&'static Cache>>; SLOTS],
    budget: Budget,
    life: Cell<Life>,
}

thread_local! {
    static THREAD: Thread = const {
        Thread {
            by_slot: [const { Cell::new(None) }; _],
            budget: Budget::new(),
            life: Cell::new(Life::New),
        }
    };
}

/// The caches of threads that have ended.
static UNUSED: records::Recycled<Cache> = records::Recycled::new();

/// The key whose destructor empties a thread's caches. Without one, no thread has any.
static KEY: AtomicU32 = AtomicU32::new(NO_KEY);
const NO_KEY: u32 = u32::MAX;

pub fn start() {
    let mut key = 0;
    // SAFETY: the pointer is to a local.
    if unsafe { libc::pthread_key_create(&mut key, Some(end_thread)) } == 0 {
        KEY.store(key, Relaxed);
    }
}

#[inline(always)]
fn in_slot(slot: usize) -> Option<&'static Cache> {
    THREAD.with(|thread| thread.by_slot.get(slot)?.get())
}

#[inline(always)]
pub fn pop(slot: usize, class: Class) -> Option<*mut u8> {
    in_slot(slot)?[class.index()].pop(slot)
}

/// Returns false if the block is of no class, or its list has no room.
///
/// # Safety
/// The block is live, and nothing uses it any more.
#[inline(always)]
pub unsafe fn push(block: *mut u8) -> bool {
    // SAFETY: a slot that has a cache is a heap's.
    unsafe {
        if let Some(cache) = in_slot(block.addr() >> SLOT_BITS)
            && let Kind::Sharing(class) = Kind::of(block)
        {
            return cache[class.index()].push(block);
        }
    }
    false
}

/// Gives a block after [`pop`] had none, or null.
#[inline(never)]
pub fn refill(heap: HeapNumber, class: Class) -> *mut u8 {
    let Some(list) = grown_list(heap, class) else {
        return pools::take(heap, class, 1).0;
    };
    if !list.first.get().is_null() {
        report::corrupt_allocator(heap, list.first.get().addr(), class.size());
    }
    let (first, count) = pools::take(heap, class, list.limit.get() as usize / 2 + 1);
    list.first.set(first);
    // One of them is taken at once, which wraps this back if the limit is zero.
    list.room.set(list.limit.get().wrapping_sub(count as u32));
    list.pop(heap.slot_number()).unwrap_or(ptr::null_mut())
}

/// Frees a block that [`push`] refused.
///
/// # Safety
/// As [`push`], for a block of this heap and class.
#[inline(never)]
pub unsafe fn make_room_and_push(heap: HeapNumber, class: Class, block: *mut u8) {
    // SAFETY: nothing uses the block, or those in the list.
    unsafe {
        if let Some(list) = grown_list(heap, class) {
            if list.room.get() == 0 {
                list.give_back(heap, list.limit.get().div_ceil(2));
            }
            if list.push(block) {
                return;
            }
        }
        pools::give(heap, block, 1);
    }
}

/// Gives all of the thread's blocks back to their pools.
pub fn empty() {
    THREAD.with(|thread| thread.shrink(|_| 0));
}

/// The thread's list, with its limit raised if it can be.
#[inline]
fn grown_list(heap: HeapNumber, class: Class) -> Option<&'static List> {
    let list = &in_slot(heap.slot_number()).or_else(|| new_cache(heap))?[class.index()];
    let (limit, size) = (list.limit.get() as usize, class.size());
    let more = limit.max(1);
    if limit + more <= MOST_BLOCKS && (limit + more) * size <= MOST_BYTES {
        THREAD.with(|thread| {
            if thread.budget.spend(more * size) {
                list.limit.set((limit + more) as u32);
                list.room.set(list.room.get().wrapping_add(more as u32));
            } else if thread.budget.is_misspent() {
                thread.shrink(|limit| limit / 2);
            }
        });
    }
    Some(list)
}

#[cold]
fn new_cache(heap: HeapNumber) -> Option<&'static Cache> {
    start::prepare_memory();
    THREAD.with(|thread| {
        if thread.life.get() == Life::New {
            // The call may allocate, which goes without a cache meanwhile.
            thread.life.set(Life::Ended);
            let key = Some(KEY.load(Relaxed)).filter(|&key| key != NO_KEY)?;
            // SAFETY: the key is live, and its destructor ignores the value.
            if unsafe { libc::pthread_setspecific(key, ptr::dangling()) } == 0 {
                thread.life.set(Life::Caching);
            }
        }
        if thread.life.get() != Life::Caching {
            return None;
        }
        // SAFETY: the record is all zeros, and this thread's until `end_thread`.
        let cache = unsafe { UNUSED.take()?.as_ref() };
        thread.by_slot[heap.slot_number()].set(Some(cache));
        Some(cache)
    })
}

unsafe extern "C" fn end_thread(_: *mut c_void) {
    THREAD.with(|thread| {
        thread.life.set(Life::Ended);
        thread.shrink(|_| 0);
        for cache in thread.by_slot.iter().filter_map(Cell::take) {
            // SAFETY: the thread has let go of it.
            unsafe { UNUSED.put(cache.into()) };
        }
    });
}

impl Thread {
    /// Empties every list, and gives each a lower limit.
    #[cold]
    fn shrink(&self, lower: fn(u32) -> u32) {
        // The thread may be in C, or be one that C started.
        let gate = keys::open();
        for heap in HeapNumber::all() {
            let Some(cache) = self.by_slot[heap.slot_number()].get() else {
                continue;
            };
            for (class, list) in Class::all().map(|class| (class, &cache[class.index()])) {
                let (old, new) = (list.limit.get(), lower(list.limit.get()));
                list.give_back(heap, old);
                list.first.set(ptr::null_mut());
                list.limit.set(new);
                list.room.set(new);
                self.budget.refund((old - new) as usize * class.size());
            }
        }
        self.budget.return_surplus();
        keys::restore(gate);
    }
}

impl List {
    #[inline(always)]
    fn pop(&self, slot: usize) -> Option<*mut u8> {
        let block = self.first.get();
        if block.addr() >> SLOT_BITS != slot {
            return None;
        }
        // SAFETY: a block in the list holds a link. A forged one at the slot's end is in a gap,
        // where this faults.
        self.first
            .set(unsafe { block.cast::<*mut u8>().read_unaligned() });
        self.room.set(self.room.get().wrapping_add(1));
        Some(block)
    }

    #[inline(always)]
    unsafe fn push(&self, block: *mut u8) -> bool {
        let Some(room) = self.room.get().checked_sub(1) else {
            return false;
        };
        self.room.set(room);
        // SAFETY: the block is free, and has room for a link.
        unsafe {
            block
                .cast::<*mut u8>()
                .write_unaligned(self.first.replace(block))
        };
        true
    }

    /// Gives that many blocks to their pools, or all that there are.
    fn give_back(&self, heap: HeapNumber, count: u32) {
        // SAFETY: nothing uses the blocks in a list.
        let rest = unsafe { pools::give(heap, self.first.get(), count as usize) };
        self.first.set(rest);
        self.room.set(self.room.get().wrapping_add(count));
    }
}
