//! What each thread keeps for the checks of foreign code, laid out as [`cordon_layout::thread`] says.

use std::arch::asm;
use std::mem::offset_of;
use std::ops::Range;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicIsize, AtomicPtr, AtomicU8, AtomicUsize, compiler_fence};

use cordon_layout::thread::{ALLOWED, BORDER, PROGRAM, RECENT, SIZE, STACK, TABLE_SIZE};

/// For each slot, whether a read and a write pass at once. Zeros send each access to
/// `library::denies`, which fills in the rest.
pub type Table = [AtomicU8; TABLE_SIZE];

#[repr(C)]
pub struct Thread {
    allowed: AtomicPtr<Table>,
    pub library: AtomicU8,
    _unused: usize,
    /// Zero while no foreign code is running. See `stacks`.
    pub border: AtomicUsize,
    pub stack: Window,
    pub recent: [Window; 2],
    pub program: [Window; 2],
}

const _: () = {
    assert!(offset_of!(Thread, allowed) == ALLOWED && offset_of!(Thread, border) == BORDER);
    assert!(offset_of!(Thread, stack) == STACK && offset_of!(Thread, recent) == RECENT[0]);
    assert!(offset_of!(Thread, program) == PROGRAM[0] && size_of::<Thread>() == SIZE);
};

impl Thread {
    /// `None` in a function that the loader calls while it relocates, such as an `ifunc`'s resolver.
    #[inline(always)]
    pub fn table(&self) -> Option<&'static Table> {
        // SAFETY: the loader makes it a table's address, and only `use_table` changes it.
        unsafe { self.allowed.load(Relaxed).as_ref() }
    }

    #[inline(always)]
    pub fn use_table(&self, table: &'static Table) {
        (self.allowed).store(std::ptr::from_ref(table).cast_mut(), Relaxed);
    }
}

/// Memory in which any access passes.
#[repr(C)]
pub struct Window {
    start: AtomicUsize,
    end: AtomicUsize,
}

impl Window {
    /// A signal's handler never sees the new start with the old end.
    pub fn open(&self, memory: Range<usize>) {
        self.close();
        compiler_fence(SeqCst);
        self.start.store(memory.start, Relaxed);
        compiler_fence(SeqCst);
        self.end.store(memory.end, Relaxed);
    }

    #[inline(always)]
    pub fn close(&self) {
        self.end.store(0, Relaxed);
    }

    pub fn is_closed(&self) -> bool {
        self.end.load(Relaxed) == 0
    }

    #[inline(always)]
    pub fn holds(&self, address: usize, size: usize) -> bool {
        address >= self.start.load(Relaxed)
            && address.saturating_add(size) <= self.end.load(Relaxed)
    }
}

unsafe extern "C" {
    safe static cordon_current_library_offset: AtomicIsize;
}

/// Runs before any heap holds a block.
pub fn start() {
    cordon_current_library_offset.store(offset_from_pointer(), Relaxed);
}

#[inline(always)]
fn offset_from_pointer() -> isize {
    let offset;
    // SAFETY: this reads a word that the loader has filled in.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!(
            "mov {0}, qword ptr [rip + cordon_current_library@GOTTPOFF]",
            out(reg) offset,
            options(pure, nomem, nostack, preserves_flags),
        );
        #[cfg(target_arch = "aarch64")]
        asm!(
            "adrp {0}, :gottprel:cordon_current_library",
            "ldr {0}, [{0}, :gottprel_lo12:cordon_current_library]",
            out(reg) offset,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    offset
}

/// The address from which the thread's own variables are found. It is read anew each time, since a
/// coroutine may have moved to another thread.
#[inline(always)]
pub fn pointer() -> usize {
    let pointer;
    // SAFETY: every thread has one.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("mov {}, fs:0", out(reg) pointer, options(nomem, nostack, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        asm!("mrs {}, tpidr_el0", out(reg) pointer, options(nomem, nostack, preserves_flags));
    }
    pointer
}

#[inline(always)]
pub fn current() -> &'static Thread {
    // SAFETY: no caller keeps it past its own thread's end.
    unsafe { of(pointer()) }
}

/// # Safety
/// This is the [`pointer`] of a thread whose stack stays mapped while the result is used.
#[inline(always)]
pub unsafe fn of(pointer: usize) -> &'static Thread {
    let address = pointer.wrapping_add_signed(offset_from_pointer());
    // SAFETY: c/compartments.c defines the variable.
    unsafe { &*std::ptr::with_exposed_provenance(address) }
}
