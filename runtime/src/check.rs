//! The software checks: inline tests that leave everything else to `report`.

use crate::layout::{Access, NAMED_SLOTS, SLOT_BITS, untagged};
use crate::report;
use crate::types::VecHeader;

/// Up to this size, an access is judged by its start. The rest of a gap is the driver's, which
/// lets one check stand for others at nearby addresses.
const SMALL: usize = cordon_layout::JUDGED_BY_START as usize;

/// Checks an access whose size is usually a constant, so that one compare is left.
#[inline(always)]
pub fn value(access: Access, address: usize, size: usize, at: &'static str) {
    elements(
        access,
        std::ptr::without_provenance::<u8>(address),
        size,
        at,
    );
}

#[inline(always)]
pub fn elements<T>(access: Access, first: *const T, count: usize, at: &'static str) {
    if size_of::<T>() == 0 {
        return;
    }
    let (address, each) = (first.addr(), size_of::<T>());
    if access.denies_start(address) {
        rarely();
        if count != 0 {
            report::in_rust(access, address, count, each, at);
        }
    } else if count > SMALL / each {
        rarely();
        // The driver may have dropped the test above for a start in a denied slot's first gap.
        // That does for a short access, but a long one would reach past the gap.
        let start = unknown_to_optimiser(address);
        if access.denies_start(start) || count > access.room_from(start) / each {
            report::in_rust(access, address, count, each, at);
        }
    }
}

#[inline(always)]
fn unknown_to_optimiser(mut value: usize) -> usize {
    // SAFETY: the assembly is a comment.
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags));
    }
    value
}

#[inline(always)]
fn rarely() {
    #[cfg(cordon_hardened)]
    std::intrinsics::cold_path();
}

#[inline(always)]
pub fn vec_buffer<T>(v: *const Vec<T>, at: &'static str) {
    let header = VecHeader::of(v);
    let count = header.len.max(header.capacity);
    elements(Access::Write, header.buffer.cast::<T>(), count, at);
}

#[inline(always)]
pub fn vec_header<T>(v: *const Vec<T>, at: &'static str) {
    // A vector of zero-sized values stores no capacity, and reaches no memory.
    if size_of::<T>() == 0 {
        return;
    }
    let (header, each) = (VecHeader::of(v), size_of::<T>());
    let start = header.buffer.addr();
    if header.len > header.capacity {
        report::broken_vector(start, header.len, each, at);
    } else if header.capacity > SMALL / each {
        // A smaller buffer cannot cross a gap.
        rarely();
        if !stays_in_region(start, header.capacity.saturating_mul(each)) {
            report::broken_vector(start, header.capacity, each, at);
        }
    }
}

/// Whether the extent lies in one slot, or wholly outside those of the named heaps.
#[inline(always)]
fn stays_in_region(start: usize, size: usize) -> bool {
    let start = untagged(start);
    // No object ends at its slot's end, so the address after it will do for its last.
    let end = start.saturating_add(size);
    (start ^ end) >> SLOT_BITS == 0
        || end <= NAMED_SLOTS.start
        || (start >= NAMED_SLOTS.end && end >> 56 == 0)
}

/// Checks an access that the machine code before `caller` makes.
#[inline(always)]
pub fn foreign(access: Access, address: usize, size: usize, caller: usize) {
    if access.denies(address, size) {
        report::in_foreign(access, address, size, caller);
    }
}
