//! Maps new memory in a heap, under the heap's protection key.
//!
//! A program may install a seccomp filter that knows nothing of `pkey_mprotect`. So the call is made
//! at start-up, for the first page of each heap that has a key. New memory is split off that page
//! with `mremap`, and inherits the key.

use std::ops::Range;

use super::system::{self, READ_WRITE, Refusal};
use crate::layout::HeapNumber;
use crate::{keys, output};

fn first_page(heap: HeapNumber) -> Range<usize> {
    heap.addresses().start..heap.addresses().start + system::page_size()
}

pub fn start() {
    for heap in HeapNumber::all().filter(|heap| keys::guard(*heap)) {
        if map_and_tag(heap, first_page(heap)).is_err() {
            output::refuse_to_start(format_args!("cannot put protection keys on the heaps"));
        }
    }
}

/// The caller holds the lock of `space`, which is also that of the first pages.
pub fn map(heap: HeapNumber, range: Range<usize>) -> Result<(), Refusal> {
    if !keys::guard(heap) {
        return system::map_at(range, READ_WRITE);
    }
    let first = first_page(heap);
    let second = first.end..first.end + first.len();
    system::map_at(range.clone(), libc::PROT_NONE)?;
    // SAFETY: the range was just mapped, and the heap's first two pages never hold anything.
    unsafe {
        // Only locked memory cannot be discarded. The two differ after an `mlockall` of only what
        // was mapped then, or of only what is mapped later. The lock would be inherited too.
        let is_locked_alike = system::discard(range.clone()) == system::discard(first.clone());
        system::unmap(range.clone());
        if !is_locked_alike {
            return map_and_tag(heap, range);
        }
        if system::remap(first.clone(), first.start..second.end)
            && system::remap(second.clone(), range)
        {
            return Ok(());
        }
        system::unmap(second);
    }
    Err(Refusal::NoMemory)
}

fn map_and_tag(heap: HeapNumber, range: Range<usize>) -> Result<(), Refusal> {
    system::map_at(range.clone(), libc::PROT_NONE)?;
    let is_tagged = system::keeping_errno(|| keys::tag(heap, range.clone()));
    // SAFETY: the range was just mapped.
    unsafe {
        if is_tagged && system::protect(range.clone(), READ_WRITE) {
            return Ok(());
        }
        system::unmap(range);
    }
    Err(Refusal::NoMemory)
}
