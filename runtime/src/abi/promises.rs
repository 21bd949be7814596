//! Tests of what unsafe code promises the compiler, which drops safe code's own checks on that word.

#![allow(
    clippy::not_unsafe_ptr_arg_deref,
    reason = "only the driver calls these"
)]

use crate::layout::Access;
use crate::promises::{self, Index};

inert_when_const! {
    /// Goes before an unchecked index, and returns how many elements to add to the slice's length.
    /// `how` is 1 for a mutable slice, plus 2 if the element is certainly used.
    fn spare_length[T, I](slice: *const [T], index: *const I, how: u8, at: &'static str) -> usize {
        // SAFETY: the driver passes the address of the call's argument.
        let bounds = unsafe { &*index }.bounds();
        let access = if how & 1 == 0 { Access::Read } else { Access::Write };
        bounds.map_or(0, |it| promises::spare_length(slice, it, access, how & 2 != 0, at))
    }

    /// Goes before an unchecked split.
    fn splits_within[T](slice: *const [T], middle: usize, at: &'static str) {
        promises::require(middle <= slice.len(), "an unchecked split beyond the slice's end", at)
    }

    /// The integer `offset` bytes from `p` is about to become a value that must be from `first` to
    /// `last`. That range may wrap around.
    fn is_valid[N: Copy + Into<u64>](p: *const u8, offset: usize, first: u64, last: u64, at: &'static str) {
        // SAFETY: the program is about to read the same bytes.
        let bits: u64 = unsafe { p.add(offset).cast::<N>().read_unaligned() }.into();
        let mask = u64::MAX >> (64 - 8 * size_of::<N>());
        let holds = bits.wrapping_sub(first) & mask <= last.wrapping_sub(first) & mask;
        promises::require(holds, "an enum, a `bool` or a `char` with no valid value", at)
    }

    /// The bytes are about to become a C string.
    fn is_terminated(bytes: *const [u8], at: &'static str) {
        // SAFETY: the driver passes a reference that the program holds.
        let bytes = unsafe { &*bytes };
        let holds = bytes.last() == Some(&0) || bytes.contains(&0);
        promises::require(holds, "a C string with no terminator", at)
    }

    /// As [`is_terminated`].
    fn vec_is_terminated(bytes: *const Vec<u8>, at: &'static str) {
        // SAFETY: the driver passes the address of the call's argument.
        is_terminated(unsafe { &*bytes }.as_slice(), at)
    }

    /// Goes before `assert_unchecked`, and with `false` before `unreachable_unchecked`.
    fn is_true(condition: bool, at: &'static str) {
        promises::require(condition, "an unchecked assumption that is false", at)
    }
}
