//! Who holds which of a heap's addresses, in chunks of a segment's size.
//!
//! Any thread may read the table. Only the holder of `space`'s lock changes it.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU16, AtomicUsize};

use cordon_layout::HEAPS;

use super::records::{self, existing};
use crate::layout::{GAP, HeapNumber, SLOT};

pub const CHUNK: usize = cordon_mimalloc::SEGMENT;
const CHUNKS: usize = (SLOT - 2 * GAP) / CHUNK;
const CHUNKS_IN_A_LEAF: usize = 256;

/// A chunk's holder is one of these, or the address of the pool whose segment it is.
pub const NOBODY: usize = 0;
/// A huge block starts here.
pub const HUGE_BLOCK: usize = 1;
/// The rest of a huge block, a spare, or something that the program mapped.
pub const OTHER: usize = 2;

pub struct Chunk {
    pub holder: AtomicUsize,
    /// The bytes that are mapped from the chunk's start. A huge block's go on into later chunks.
    pub mapped: AtomicUsize,
}

type Leaf = [Chunk; CHUNKS_IN_A_LEAF];
type Table = [AtomicPtr<Leaf>; CHUNKS.div_ceil(CHUNKS_IN_A_LEAF)];

/// A table and its leaves are made when they are first needed.
static TABLES: [AtomicPtr<Table>; HEAPS] = [const { AtomicPtr::new(std::ptr::null_mut()) }; _];

/// Where each heap's search begins. It is random, to keep some of what ASLR gives.
static FIRST: [AtomicU16; HEAPS] = [const { AtomicU16::new(0) }; _];

pub fn start() {
    let buffer = FIRST.as_ptr().cast_mut().cast();
    // SAFETY: the buffer has that size, and no other thread uses it yet. Zeros would work too.
    unsafe { libc::getrandom(buffer, size_of_val(&FIRST), libc::GRND_NONBLOCK) };
}

/// The chunk that holds `address`. It has no entry until it or a neighbour has been held.
#[inline]
pub fn get(heap: HeapNumber, address: usize) -> Option<&'static Chunk> {
    find(heap, address, existing, existing)
}

/// For a `T` that can be all zeros.
fn made<T>(place: &AtomicPtr<T>) -> Option<&'static T> {
    if place.load(Acquire).is_null() {
        place.store(records::new()?.as_ptr(), Release);
    }
    existing(place)
}

#[inline(always)]
fn find(
    heap: HeapNumber,
    address: usize,
    table: fn(&AtomicPtr<Table>) -> Option<&'static Table>,
    leaf: fn(&AtomicPtr<Leaf>) -> Option<&'static Leaf>,
) -> Option<&'static Chunk> {
    let index = address.wrapping_sub(heap.addresses().start) / CHUNK;
    let leaves = table(&TABLES[heap.index()]).filter(|_| index < CHUNKS)?;
    Some(&leaf(&leaves[index / CHUNKS_IN_A_LEAF])?[index % CHUNKS_IN_A_LEAF])
}

fn is_held(heap: HeapNumber, address: usize) -> bool {
    get(heap, address).is_some_and(|chunk| chunk.holder.load(Relaxed) != NOBODY)
}

/// Whether the range lies in the heap, and nobody holds a chunk that starts in it.
pub fn is_free(heap: HeapNumber, range: Range<usize>) -> bool {
    range.end <= heap.addresses().end && !starts_in(range).any(|start| is_held(heap, start))
}

fn starts_in(range: Range<usize>) -> impl Iterator<Item = usize> {
    (range.start.next_multiple_of(CHUNK)..range.end).step_by(CHUNK)
}

/// The start of the first free and aligned run of chunks that has `size` bytes.
pub fn find_free(heap: HeapNumber, size: usize, align: usize) -> Option<usize> {
    let addresses = heap.addresses();
    let search_from = |mut from: usize| loop {
        let start = from.checked_next_multiple_of(align.max(CHUNK))?;
        let end = start
            .checked_add(size)
            .filter(|&end| end <= addresses.end)?;
        match starts_in(start..end).find(|&chunk| is_held(heap, chunk)) {
            Some(held) => from = held + CHUNK,
            None => return Some(start),
        }
    };
    // The first chunk has the pages that `slots` and `mapping` keep.
    let lowest = addresses.start + CHUNK;
    search_from(lowest + random_offset(heap)).or_else(|| search_from(lowest))
}

/// Less than a quarter of the heap's size, and the same throughout the process.
pub fn random_offset(heap: HeapNumber) -> usize {
    usize::from(FIRST[heap.index()].load(Relaxed)) % (CHUNKS / 4) * CHUNK
}

/// Makes the entries of the chunks that start in the range, if there is memory for them.
pub fn prepare(heap: HeapNumber, range: Range<usize>) -> bool {
    starts_in(range).all(|start| find(heap, start, made, made).is_some())
}

/// Gives `holder` each chunk that starts in a prepared range.
pub fn assign(heap: HeapNumber, range: Range<usize>, holder: usize) {
    for chunk in starts_in(range).filter_map(|start| get(heap, start)) {
        chunk.holder.store(holder, Relaxed);
    }
}
