//! Says exactly whether a [`Denial`] holds an access. A check comes here if its bit test fails.
//!
//! The driver finds the judges in `out_of_line!` by name, and tells the optimiser that they
//! are pure. They are: the compartments get their slots before any of the program's code runs, a
//! live block keeps its size, and a stack is noticed before anything on it can be judged.

use cordon_layout::{Denial, Layout, SLOTS};

use crate::heaps::slots;
use crate::layout::{HeapNumber, SLOT_BITS, untagged};
use crate::{compartments, constants, stacks, statics};

/// No system maps this much of the lowest memory, and programs use such numbers as empty pointers.
const NEVER_MAPPED: usize = 64 << 10;
/// Rust's limit. The pointer of an empty buffer is its alignment.
const LARGEST_ALIGNMENT: usize = 1 << 29;

/// The first memory that an access may not touch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Heap(HeapNumber),
    /// Memory outside the heaps, for a check that is given none of that sort.
    Outside,
    PrivateStatic,
    Stack,
    ThreadLocal,
}

/// In a hardened program the callee saves the registers, so that a check costs its caller none.
macro_rules! out_of_line {
    ($($(#[$doc:meta])* fn $name:ident $parameters:tt $body:block)*) => {$(
        $(#[$doc])*
        #[cfg(cordon_hardened)]
        #[inline(never)]
        #[rustc_nounwind]
        pub extern "rust-cold" fn $name $parameters -> bool $body

        $(#[$doc])*
        #[cfg(not(cordon_hardened))]
        #[inline(never)]
        pub fn $name $parameters -> bool $body
    )*};
}

out_of_line! {
    /// Decides any access that is shorter than a gap. `size` matters only among constants and statics.
    fn denies_start(address: usize, size: usize, denial: Denial) {
        !constants::surely_hold(address, size) && denies_other_start(address, size, denial)
    }

    /// Apart, so that a constant is judged with no register saved.
    fn denies_other_start(address: usize, size: usize, denial: Denial) {
        !surely_passes(address, size, denial)
            && is_suspect(address, denial)
            && obstacle_at_start(address, size, denial).is_some()
    }

    /// Whether `count` elements from `address` are more than the block there can have.
    fn leaves_block(address: usize, count: usize, each: usize) {
        count.saturating_mul(each) > crate::heaps::most_bytes_at(address)
    }

    /// Whether a vector with this header would reach beyond its buffer's heap, or its capacity.
    fn breaks_vector(buffer: usize, len: usize, capacity: usize, each: usize) {
        len > capacity || !stays_in_region(buffer, capacity.saturating_mul(each))
    }

    fn denies_extent(address: usize, size: usize, denial: Denial) {
        obstacle(address, size, denial).is_some()
    }
}

/// Whether the extent lies in one slot, or wholly outside those of the heaps.
fn stays_in_region(start: usize, size: usize) -> bool {
    let start = untagged(start);
    // No object ends at its slot's end, so the address after it will do for its last.
    let end = start.saturating_add(size);
    (start ^ end) >> SLOT_BITS == 0 || end >> 56 == 0 && !slots::touches_owned(start..end)
}

/// The quick test, which the driver puts in front of each call to [`denies_start`].
#[inline(always)]
pub fn is_suspect(address: usize, denial: Denial) -> bool {
    match untagged(address) >> SLOT_BITS {
        slot @ ..SLOTS => Layout::NATIVE.suspects(denial) >> slot & 1 != 0,
        _ => true,
    }
}

/// The usual accesses outside the heaps.
#[inline(always)]
fn surely_passes(address: usize, size: usize, denial: Denial) -> bool {
    let is_given = match denial.includes(Denial::STACKS) {
        false => untagged(address) >> SLOT_BITS >= SLOTS,
        true => !denial.includes(Denial::OUTSIDE) && statics::lie_in_program(address, size),
    };
    is_given && !statics::are_private(untagged(address), size)
}

#[inline]
fn denies_heap(denial: Denial, heap: HeapNumber) -> bool {
    let is_named = denial.0 >> heap.slot_number() & 1 != 0
        || denial.includes(Denial::LENT_KIND) && compartments::lent() >> heap.get() & 1 != 0;
    is_named && (denial.includes(Denial::ELSEWHERE) || !stacks::in_heaps::has_stack(heap))
}

/// Without a table, the program's objects may come from an allocator that is not ours.
fn denies_outside(denial: Denial) -> bool {
    denial.includes(Denial::ELSEWHERE) && compartments::table().is_some()
}

#[inline(never)]
fn obstacle_at_start(address: usize, size: usize, denial: Denial) -> Option<Obstacle> {
    // A slot that no heap has taken may hold other memory.
    if let Some(heap) = slots::owner(address) {
        return denies_heap(denial, heap).then_some(Obstacle::Heap(heap));
    }
    let address = untagged(address);
    compartments::table()?;
    if statics::are_private(address, size) {
        return Some(Obstacle::PrivateStatic);
    }
    if !denial.includes(Denial::ELSEWHERE) {
        return stacks::obstacle(address..address.saturating_add(size), denial);
    }
    let is_allowed = address < NEVER_MAPPED
        || address.is_power_of_two() && address <= LARGEST_ALIGNMENT
        || !denial.includes(Denial::OUTSIDE) && statics::lie_in_program(address, size)
        || constants::hold(address, size);
    (!is_allowed).then_some(Obstacle::Outside)
}

/// For an extent of any size, which may wrap around.
pub fn obstacle(address: usize, size: usize, denial: Denial) -> Option<Obstacle> {
    if size == 0 {
        return None;
    }
    obstacle_at_start(address, size, denial).or_else(|| {
        let distance = |heap: &HeapNumber| untagged(heap.slot().start.wrapping_sub(address));
        let reached = slots::owned().filter(|it| denies_heap(denial, *it) && distance(it) < size);
        let room = (1 << SLOT_BITS) - address % (1 << SLOT_BITS);
        let leaves = (size > room && denies_outside(denial)).then_some(Obstacle::Outside);
        reached.min_by_key(distance).map(Obstacle::Heap).or(leaves)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::{Heap, SLOT};

    #[test]
    fn an_extent_is_denied_exactly_when_it_overlaps_a_denied_slot() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut near_an_edge = || (rng.usize(..6) * SLOT).saturating_add_signed(rng.isize(-3..4));
        for _ in 0..10_000 {
            let (a, b) = (near_an_edge(), near_an_edge());
            let (start, end) = (a.min(b), a.max(b));
            let overlaps = |heap: Heap| start.max(heap.slot().start) < end.min(heap.slot().end);
            let (private, lent) = (overlaps(Heap::Private), overlaps(Heap::Lent));
            let denies = |denial| denies_extent(start, end - start, denial);
            assert_eq!(denies(Denial::ALL_READS), private);
            assert_eq!(denies(Denial::ALL_WRITES), private || lent);
        }
    }
}
