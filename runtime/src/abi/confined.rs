//! The checks as the driver inserts them. Each is as its namesake in [`abi`](super), but denies
//! what `denied` says, which is a [`Denial::pair`](cordon_layout::Denial::pair).
//!
//! `at` may go on after a newline, with the name of the package that holds the check.

use crate::check::{self, Rule};
use crate::lanes;
use crate::layout::Access::{Read, Write};
use crate::types::{Shared, size_of_pointee};

inert_when_const! {
    fn check_read[T: ?Sized](p: *const T, denied: u128, at: &'static str) {
        check::value(Rule::new(Read, denied), p.addr(), size_of_pointee(p), at)
    }

    fn check_write[T: ?Sized](p: *const T, denied: u128, at: &'static str) {
        check::value(Rule::new(Write, denied), p.addr(), size_of_pointee(p), at)
    }

    fn check_shared[T: ?Sized](p: *const T, denied: u128, at: &'static str) {
        check::value(Rule::new(<T as Shared>::ACCESS, denied), p.addr(), size_of_pointee(p), at)
    }

    fn check_read_slice[T](p: *const [T], denied: u128, at: &'static str) {
        check::elements(Rule::new(Read, denied), p.cast::<T>(), p.len(), at)
    }

    fn check_write_slice[T](p: *const [T], denied: u128, at: &'static str) {
        check::elements(Rule::new(Write, denied), p.cast::<T>(), p.len(), at)
    }

    fn check_shared_slice[T](p: *const [T], denied: u128, at: &'static str) {
        check::elements(Rule::new(<T as Shared>::ACCESS, denied), p.cast::<T>(), p.len(), at)
    }

    #[allow(clippy::too_many_arguments, reason = "the instruction has that many")]
    fn check_read_lanes[D, I: Copy, M: Copy](
        base: *const u8, offsets: I, mask: M, widths: u16, scale: i32, denied: u128, at: &'static str
    ) {
        lanes::check::<D, I, M>(Rule::new(Read, denied), base, offsets, mask, widths, scale, at)
    }

    #[allow(clippy::too_many_arguments, reason = "the instruction has that many")]
    fn check_write_lanes[D, I: Copy, M: Copy](
        base: *const u8, offsets: I, mask: M, widths: u16, scale: i32, denied: u128, at: &'static str
    ) {
        lanes::check::<D, I, M>(Rule::new(Write, denied), base, offsets, mask, widths, scale, at)
    }

    fn check_vec[T](v: *const Vec<T>, denied: u128, at: &'static str) {
        check::vec_buffer(Rule::new(Write, denied), v, at)
    }
}
