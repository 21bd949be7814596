//! The gates of a build that never uses protection keys.

use std::ops::Range;
use std::panic::Location;

use crate::layout::HeapNumber;

pub fn start() -> Result<(), &'static str> {
    Err("Cordon uses them only on x86-64 with glibc")
}

/// Whether protection keys guard this process's heaps.
pub fn in_use() -> bool {
    false
}

pub fn guard(_: HeapNumber) -> bool {
    false
}

pub fn handle_fault(_: &libc::siginfo_t, _: &mut libc::mcontext_t) -> bool {
    false
}

pub fn close_anew() {}

pub fn keep_open(_: HeapNumber) {}

pub fn remove_from(_: HeapNumber) {}

pub fn note_system_call(_: libc::c_long, _: usize) {}

macro_rules! entry_with_open_keys {
    ($name:ident => $handler:ident) => {
        use $handler as $name;
    };
}
pub(crate) use entry_with_open_keys;

pub fn tag(_: HeapNumber, _: Range<usize>) -> bool {
    true
}

#[inline(always)]
pub fn close() -> u32 {
    0
}

#[inline(always)]
pub fn open() -> u32 {
    0
}

#[inline(always)]
pub fn restore(_: u32) {}

#[inline(always)]
pub fn restore_at(_: u32, _: &'static Location<'static>) {}
