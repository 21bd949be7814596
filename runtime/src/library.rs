//! The library of foreign code that the thread is running, and the heaps that it may use.
//!
//! Each gate names its library. Outside the gates, and on a thread that C starts, it is [`ANY`].

use std::arch::asm;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicIsize, AtomicU64, compiler_fence};

use cordon_layout::{Denial, Layout};

use crate::heaps::slots;
use crate::layout::{Access, HeapNumber};
use crate::{compartments, judge, keys};

mod callers;

/// It reaches what any library does.
pub const ANY: u8 = 0;

/// The slots, modulo 64, in which a read and a write pass at once. All zeros sends each access to
/// [`denies`], which fills them in.
type Allowed = [AtomicU64; 2];

/// One for each thread. The hooks and the wrapper's inline tests read the first two words.
#[repr(C)]
struct Current {
    allowed: Allowed,
    library: AtomicU64,
}

static ALLOWED: [Allowed; 256] = [const { [const { AtomicU64::new(0) }; 2] }; _];

unsafe extern "C" {
    safe static cordon_current_library_offset: AtomicIsize;
}

#[inline(always)]
fn offset_from_thread_pointer() -> isize {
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

/// It is found anew each time, since a coroutine may have moved to another thread.
#[inline(always)]
fn current() -> &'static Current {
    let thread: *const Current;
    // SAFETY: c/compartments.c defines the variable, and no caller keeps it past its thread's end.
    unsafe {
        #[cfg(target_arch = "x86_64")]
        asm!("mov {}, fs:0", out(reg) thread, options(nomem, nostack, preserves_flags));
        #[cfg(target_arch = "aarch64")]
        asm!("mrs {}, tpidr_el0", out(reg) thread, options(nomem, nostack, preserves_flags));
        &*thread.wrapping_byte_offset(offset_from_thread_pointer())
    }
}

/// Runs before any heap holds a block.
pub fn start() {
    cordon_current_library_offset.store(offset_from_thread_pointer(), Relaxed);
}

#[inline(always)]
pub fn number() -> u8 {
    current().library.load(Relaxed) as u8
}

#[inline(always)]
pub fn replace(library: u8) -> u8 {
    let current = current();
    let previous = current.library.load(Relaxed) as u8;
    // In this order, a signal handler in between cannot leave the old library's sets behind.
    current.library.store(library.into(), Relaxed);
    compiler_fence(std::sync::atomic::Ordering::SeqCst);
    let [reads, writes] = &ALLOWED[usize::from(library)];
    current.allowed[0].store(reads.load(Relaxed), Relaxed);
    current.allowed[1].store(writes.load(Relaxed), Relaxed);
    previous
}

#[inline]
pub fn entry(library: u8) -> Option<cordon_layout::table::Library> {
    let table = compartments::table()?;
    (table.library(library.into())).or_else(|| table.library(ANY.into()))
}

/// Whether the heap is where some library's C allocates.
pub fn allocates_in(heap: HeapNumber) -> bool {
    let table = compartments::table();
    let mut libraries = (0..).map_while(|number| table?.library(number));
    libraries.any(|it| it.heap == Some(heap.get()))
}

pub fn denial(library: u8, access: Access) -> Denial {
    entry(library).map_or(access.denial(), |it| {
        Layout::NATIVE.all_but([it.reads, it.writes][access as usize])
    })
}

/// The quick test of a short access.
#[inline(always)]
pub fn surely_allows(access: Access, slot: usize) -> bool {
    current().allowed[access as usize].load(Relaxed) >> (slot % 64) & 1 != 0
}

/// What denies this access to the running library, if anything does.
#[inline(never)]
pub fn denies(access: Access, address: usize, size: usize) -> Option<Denial> {
    let library = number();
    if current().allowed[access as usize].load(Relaxed) == 0 {
        let denial = denial(library, access);
        let allowed = !(Layout::NATIVE.suspects(denial) & slots::expected());
        ALLOWED[usize::from(library)][access as usize].store(allowed, Relaxed);
        current().allowed[access as usize].store(allowed, Relaxed);
    }
    let denial = denial(library, access);
    if !judge::denies_extent(address, size, denial) {
        return None;
    }
    if may_be_another_library(access, address, size, 0) {
        keys::close_anew();
        return None;
    }
    Some(denial)
}

/// libc runs handlers for signals, `exit` and `fork` inside whichever gate is closed, and they may
/// belong to any library. If the thread is in one, this makes it [`ANY`] until the gate opens.
///
/// `own_signals` counts the handlers of the runtime's own that are on the stack.
#[cold]
pub fn may_be_another_library(
    access: Access,
    address: usize,
    size: usize,
    own_signals: u32,
) -> bool {
    let is_in_handler = !judge::denies_extent(address, size, denial(ANY, access))
        && callers::include_handler(own_signals);
    if is_in_handler {
        replace(ANY);
    }
    is_in_handler
}
