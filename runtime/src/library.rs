//! The library of foreign code that the thread is running, and the heaps that it may use.
//!
//! Each gate names its library. Outside the gates, and on a thread that C starts, it is [`ANY`].

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::compiler_fence;

use cordon_layout::thread::{MAY_READ, MAY_WRITE};
use cordon_layout::{ARENA_SLOT, Denial, Layout, SLOTS};

use crate::heaps::slots;
use crate::layout::{Access, HeapNumber, SLOT, SLOT_BITS};
use crate::thread::{Table, current};
use crate::{compartments, judge, keys, stacks, statics};

mod callers;

/// It reaches what any library does.
pub const ANY: u8 = 0;

unsafe extern "C" {
    /// By library. c/compartments.c defines it.
    safe static cordon_library_tables: [Table; 256];
}

pub const fn flag_of(access: Access) -> u8 {
    [MAY_READ, MAY_WRITE][access as usize]
}

#[inline(always)]
pub fn number() -> u8 {
    current().library.load(Relaxed)
}

#[inline(always)]
pub fn replace(library: u8) -> u8 {
    let current = current();
    let previous = current.library.load(Relaxed);
    // In this order, a signal handler in between cannot leave the old library's table behind.
    current.library.store(library, Relaxed);
    // It allows all that the old table does, and `denies` changes that if it falls short.
    if library == ANY {
        return previous;
    }
    compiler_fence(std::sync::atomic::Ordering::SeqCst);
    current.use_table(&cordon_library_tables[usize::from(library)]);
    current.recent[0].close();
    current.recent[1].close();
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
    let only_if = |holds: bool, denial: Denial| Denial(denial.0 * u64::from(holds));
    entry(library).map_or(access.denial(), |it| {
        (Layout::NATIVE.all_but([it.reads, it.writes][access as usize]))
            .with(only_if(it.is_off_stacks, Denial::STACKS))
            .with(only_if(it.is_off_thread_locals, Denial::THREAD_LOCALS))
    })
}

/// The quick tests of an access that is shorter than a gap. `sanitizer` has them in assembly too.
#[inline(always)]
pub fn surely_allows(access: Access, address: usize, size: usize) -> bool {
    let thread = current();
    let slot = (address >> SLOT_BITS) % SLOTS;
    (thread.table()).is_some_and(|it| it[slot].load(Relaxed) & flag_of(access) != 0)
        || thread.stack.holds(address, size) && address + size <= thread.border.load(Relaxed)
        || thread.program.iter().any(|it| it.holds(address, size))
        || thread.recent[access as usize].holds(address, size)
}

/// The slots, modulo 64, that hold nothing which `denial` denies.
fn allowed_slots(denial: Denial) -> u64 {
    let mut guarded = Layout::NATIVE.suspects(denial) & slots::expected() | statics::slots();
    if denial.includes(Denial::STACKS) {
        guarded |= !slots::expected() | stacks::slots();
    }
    !guarded
}

/// Lets the next accesses near one that has passed do without the judge.
fn open_windows(access: Access, address: usize, denial: Denial) {
    let thread = current();
    if thread.program[0].is_closed() {
        let windows = thread.program.iter().zip(statics::around_private());
        windows.for_each(|(window, memory)| window.open(memory));
    }
    let slot = address - address % SLOT;
    let mut around = slot..slot.saturating_add(SLOT);
    let mut keep_out = |guarded: std::ops::Range<usize>| {
        if guarded.end <= address {
            around.start = around.start.max(guarded.end);
        } else if !guarded.is_empty() {
            around.end = around.end.min(guarded.start);
        }
    };
    keep_out(statics::private());
    stacks::guarded(denial).for_each(keep_out);
    if around.contains(&address) {
        thread.recent[access as usize].open(around);
    }
}

/// What denies this access to the running library, if anything does.
#[inline(never)]
pub fn denies(access: Access, address: usize, size: usize) -> Option<Denial> {
    let library = number();
    let denial = denial(library, access);
    let table = &cordon_library_tables[usize::from(library)];
    // Every library may use the open arena, so that is filled in last.
    if table[ARENA_SLOT].load(Relaxed) & flag_of(access) == 0 {
        let allowed = allowed_slots(denial);
        for slot in (0..table.len()).map(|it| (it + ARENA_SLOT + 1) % table.len()) {
            let is_allowed = allowed >> (slot % SLOTS) & 1 != 0;
            table[slot].fetch_or(flag_of(access) * u8::from(is_allowed), Relaxed);
        }
    }
    current().use_table(table);
    // An empty access passes anywhere, and so says nothing of the memory around it.
    if size == 0 {
        return None;
    }
    if !judge::denies_extent(address, size, denial) {
        open_windows(access, address, denial);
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
