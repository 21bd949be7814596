//! Checked twins of std's block operations, for a program that makes a function pointer of one.
//! A call through the pointer knows nothing of the extent.

use std::ptr;

use super::{check_read_n, check_write_n};

const AT: &str = "a pointer to one of std's block operations";

/// # Safety
/// As [`ptr::copy`].
pub unsafe fn copy_to<T>(from: *const T, to: *mut T, count: usize) {
    check_read_n(from, count, AT);
    check_write_n(to, count, AT);
    // SAFETY: the caller's contract is the same.
    unsafe { ptr::copy(from, to, count) }
}

/// # Safety
/// As [`ptr::copy`].
pub unsafe fn copy_from<T>(to: *mut T, from: *const T, count: usize) {
    // SAFETY: the caller's contract is the same.
    unsafe { copy_to(from, to, count) }
}

/// # Safety
/// As [`ptr::write_bytes`].
pub unsafe fn write_bytes<T>(to: *mut T, byte: u8, count: usize) {
    check_write_n(to, count, AT);
    // SAFETY: the caller's contract is the same.
    unsafe { ptr::write_bytes(to, byte, count) }
}

/// # Safety
/// As [`ptr::swap_nonoverlapping`].
pub unsafe fn swap<T>(one: *mut T, other: *mut T, count: usize) {
    check_write_n(one, count, AT);
    check_write_n(other, count, AT);
    // SAFETY: the caller's contract is the same.
    unsafe { ptr::swap_nonoverlapping(one, other, count) }
}
