//! Notices a stack that lies in a heap, as a signal's, a thread's or a coroutine's may.
//!
//! The plan takes every stack for a mapping, and any code may come to run on one. So from then on
//! the heap counts as a mapping too: checks that pass mappings pass it, and it loses its key.
//! Only foreign code can move the stack pointer, so this holds only for heaps that some library may
//! write. The private heap and those of the lent kind never open.

use std::arch::asm;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use cordon_layout::SLOTS;

use crate::heaps::slots;
use crate::layout::{HeapNumber, SLOT_BITS};
use crate::{keys, library};

/// One bit for each heap. It is never cleared, since nothing tells when a stack's last use is over.
static WITH_STACKS: AtomicU64 = AtomicU64::new(0);

/// Rust comes to a new stack through an `extern` function, so each of those starts with this.
#[inline(always)]
pub fn note_own() {
    let pointer: usize;
    // SAFETY: this only copies a register.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack, preserves_flags));
    }
    if pointer >> SLOT_BITS < SLOTS {
        note_rarely(pointer);
    }
}

/// It saves the registers itself, so that a callback on an ordinary stack saves none for it.
#[cfg(cordon_hardened)]
#[cold]
#[inline(never)]
#[rustc_nounwind]
extern "rust-cold" fn note_rarely(address: usize) {
    note(address);
}

#[cfg(not(cordon_hardened))]
use note as note_rarely;

/// `address` lies in a stack.
pub fn note(address: usize) {
    if let Some(heap) = heap_to_open(address) {
        // First, since another thread that finds the bit set goes straight on.
        keys::keep_open(heap);
        keys::remove_from(heap);
        WITH_STACKS.fetch_or(1 << heap.get(), SeqCst);
    }
}

/// `address` lies in the stack of a thread that has yet to start. The checks can wait until it runs.
pub fn expect(address: usize) {
    if let Some(heap) = heap_to_open(address) {
        keys::remove_from(heap);
    }
}

fn heap_to_open(address: usize) -> Option<HeapNumber> {
    let written = library::entry(library::ANY).map_or(0, |it| it.writes);
    let new = written & !WITH_STACKS.load(SeqCst);
    slots::owner(address).filter(|heap| new >> heap.get() & 1 != 0)
}

/// Checked C moves to a stack unseen, so the caller's own is noted here.
pub fn has_stack(heap: HeapNumber) -> bool {
    note_own();
    WITH_STACKS.load(SeqCst) >> heap.get() & 1 != 0
}
