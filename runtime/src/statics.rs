//! Where the program's statics lie, and which of them are private.
//!
//! The driver puts each static that no unsafe code is given into one section, which every check denies.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::compartments;
use crate::layout::SLOT_BITS;
use crate::loaded::with_program;

unsafe extern "C" {
    /// The two ends of the section, or zeros.
    safe static cordon_private_statics: [usize; 2];
}

/// The two ends of the program's own file, once they are known.
static PROGRAM: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];

pub fn start() {
    with_program(|program| {
        let loaded = || program.extents(libc::PT_LOAD).map(|it| it.0);
        PROGRAM[0].store(loaded().map(|it| it.start).min().unwrap_or(0), Relaxed);
        PROGRAM[1].store(loaded().map(|it| it.end).max().unwrap_or(0), Relaxed);
    });
}

#[inline(always)]
fn program() -> Range<usize> {
    PROGRAM[0].load(Relaxed)..PROGRAM[1].load(Relaxed)
}

#[inline(always)]
pub fn private() -> Range<usize> {
    cordon_private_statics[0]..cordon_private_statics[1]
}

#[inline(always)]
pub fn are_private(address: usize, size: usize) -> bool {
    address < private().end && address.saturating_add(size.max(1)) > private().start
}

#[inline(always)]
pub fn lie_in_program(address: usize, size: usize) -> bool {
    program().contains(&address) && size <= program().end - address
}

/// The rest of the program's file.
pub fn around_private() -> [Range<usize>; 2] {
    match private() {
        private if private.is_empty() => [program(), 0..0],
        private => [program().start..private.start, private.end..program().end],
    }
}

/// The slots, modulo 64, that hold private statics.
pub fn slots() -> u64 {
    let bit = |address: usize| 1 << ((address >> SLOT_BITS) % 64);
    match private().is_empty() || compartments::table().is_none() {
        true => 0,
        false => bit(private().start) | bit(private().end),
    }
}
