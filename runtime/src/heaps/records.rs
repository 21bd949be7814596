//! Memory for the heaps' own bookkeeping. It lies outside every heap, and is never unmapped.

use std::cell::Cell;
use std::ops::Range;
use std::ptr::{self, NonNull};
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::Acquire;

use super::lock::Lock;
use super::system::{self, READ_WRITE};

/// A multiple of every page size.
const MAPPED_AT_ONCE: usize = 64 << 10;

/// Two threads' records never share a cache line.
const ALIGN: usize = 64;

/// The addresses that are mapped and not yet given out.
pub static LOCK: Lock<Range<usize>> = Lock::new(0..0);

/// Room for a `T`, filled with zeros.
pub fn new<T>() -> Option<NonNull<T>> {
    const { assert!(size_of::<T>() <= MAPPED_AT_ONCE && align_of::<T>() <= ALIGN) };
    let size = size_of::<T>().next_multiple_of(ALIGN);
    let mut left = LOCK.lock();
    if left.len() < size {
        let start = system::map(0, MAPPED_AT_ONCE, READ_WRITE)?;
        *left = start..start + MAPPED_AT_ONCE;
    }
    left.start += size;
    NonNull::new(ptr::with_exposed_provenance_mut(left.start - size))
}

/// What a place holds, where only records from [`new`] are ever stored.
#[inline(always)]
pub(super) fn existing<T>(place: &AtomicPtr<T>) -> Option<&'static T> {
    // SAFETY: the pointer is null or to a record, which is never unmapped.
    unsafe { place.load(Acquire).as_ref() }
}

/// Records that were given back, each of which holds the address of the next.
pub struct Recycled<T>(Cell<Option<NonNull<T>>>);

// SAFETY: only the holder of `LOCK` uses the list.
unsafe impl<T> Sync for Recycled<T> {}

impl<T> Recycled<T> {
    pub const fn new() -> Self {
        assert!(size_of::<T>() >= size_of::<usize>());
        Recycled(Cell::new(None))
    }

    /// As [`new`].
    pub fn take(&self) -> Option<NonNull<T>> {
        let lock = LOCK.lock();
        let Some(record) = self.0.get() else {
            drop(lock);
            return new();
        };
        // SAFETY: `put` wrote the link, and the record is now the caller's.
        unsafe {
            self.0.set(record.cast().read());
            record.write_bytes(0, 1);
        }
        Some(record)
    }

    /// # Safety
    /// The record is from [`Recycled::take`], and nothing uses it any more.
    pub unsafe fn put(&self, record: NonNull<T>) {
        let _lock = LOCK.lock();
        // SAFETY: the record has room for a link.
        unsafe { record.cast().write(self.0.replace(Some(record))) };
    }
}
