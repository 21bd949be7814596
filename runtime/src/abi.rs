//! The functions that the driver inserts calls to. It finds them by name.
//!
//! `at` is the source position, `file:line:column`. An empty extent passes every check. Only
//! [`push_in`] can unwind, and only where `Vec::push` does.
//!
//! The checks here deny what no unsafe code may do. Those in [`confined`] can deny more.

use std::alloc::{GlobalAlloc, Layout};
use std::panic::Location;

use crate::check::Rule;
use crate::types::{Shared, size_of_pointee};
use crate::{Heaps, check, current, keys, lanes, library};

pub mod foreign;
pub mod values;

/// Defines functions that may be called from a `const fn`, and do nothing at compile time.
macro_rules! inert_when_const {
    ($(
        $(#[$attribute:meta])*
        fn $name:ident $([$($generics:tt)*])? ($($parameter:ident: $type:ty),*) $(-> $result:ty)?
        $body:block
    )*) => {$(
        $(#[$attribute])*
        #[cfg(cordon_hardened)]
        #[inline(always)]
        pub const fn $name $(<$($generics)*>)? ($($parameter: $type),*) $(-> $result)? {
            #[allow(unused_parens)]
            $crate::abi::at_run_time(($(0 as $result)?), #[inline(always)] move || $body)
        }

        $(#[$attribute])*
        #[cfg(not(cordon_hardened))]
        #[inline(always)]
        pub fn $name $(<$($generics)*>)? ($($parameter: $type),*) $(-> $result)? $body
    )*};
}

// After the macro, which they use.
pub mod chains;
pub mod confined;
pub mod frames;
pub mod promises;

#[cfg(cordon_hardened)]
#[inline(always)]
const fn at_run_time<R: Copy, F: FnOnce() -> R + Copy>(when_const: R, work: F) -> R {
    const fn skip<R: Copy, F: Copy>(when_const: R, _: F) -> R {
        when_const
    }
    #[inline(always)]
    fn run<R, F: FnOnce() -> R>(_: R, work: F) -> R {
        work()
    }
    std::intrinsics::const_eval_select((when_const, work), skip, run)
}

inert_when_const! {
    /// Checks a read of the value at `p`.
    fn check_read[T: ?Sized](p: *const T, at: &'static str) {
        check::value(Rule::READ, p.addr(), size_of_pointee(p), at)
    }

    /// Checks a write of the value at `p`.
    fn check_write[T: ?Sized](p: *const T, at: &'static str) {
        check::value(Rule::WRITE, p.addr(), size_of_pointee(p), at)
    }

    /// Checks the making of a `&T`: a write if `T` has interior mutability, and otherwise a read.
    fn check_shared[T: ?Sized](p: *const T, at: &'static str) {
        check::value(Rule::for_all(<T as Shared>::ACCESS), p.addr(), size_of_pointee(p), at)
    }

    /// As [`check_read`], for a slice of any length, even one that overflows.
    fn check_read_slice[T](p: *const [T], at: &'static str) {
        check::elements(Rule::READ, p.cast::<T>(), p.len(), at)
    }

    /// As [`check_write`], for a slice of any length.
    fn check_write_slice[T](p: *const [T], at: &'static str) {
        check::elements(Rule::WRITE, p.cast::<T>(), p.len(), at)
    }

    /// As [`check_shared`], for a slice of any length.
    fn check_shared_slice[T](p: *const [T], at: &'static str) {
        check::elements(Rule::for_all(<T as Shared>::ACCESS), p.cast::<T>(), p.len(), at)
    }

    /// Checks a read of `count` values from `p`.
    fn check_read_n[T](p: *const T, count: usize, at: &'static str) {
        check::elements(Rule::READ, p, count, at)
    }

    /// Checks a write of `count` values from `p`.
    fn check_write_n[T](p: *const T, count: usize, at: &'static str) {
        check::elements(Rule::WRITE, p, count, at)
    }

    /// Checks each lane that a gather reads. `D` is the vector of data, and `mask` is `()`, a
    /// set of bits, or a vector of signs. The bytes of `widths` are the sizes of an offset and a datum.
    fn check_read_lanes[D, I: Copy, M: Copy](
        base: *const u8, offsets: I, mask: M, widths: u16, scale: i32, at: &'static str
    ) {
        lanes::check::<D, I, M>(Rule::READ, base, offsets, mask, widths, scale, at)
    }

    /// As [`check_read_lanes`], for a scatter.
    fn check_write_lanes[D, I: Copy, M: Copy](
        base: *const u8, offsets: I, mask: M, widths: u16, scale: i32, at: &'static str
    ) {
        lanes::check::<D, I, M>(Rule::WRITE, base, offsets, mask, widths, scale, at)
    }

    /// Checks a write of all that the vector's header lays claim to.
    fn check_vec[T](v: *const Vec<T>, at: &'static str) {
        check::vec_buffer(Rule::WRITE, v, at)
    }

    /// Checks that the length is within the capacity, and the buffer within the heap where it
    /// starts. A sound vector passes in any heap.
    fn check_vec_header[T](v: *const Vec<T>, at: &'static str) {
        check::vec_header(v, at)
    }

    /// Sends the thread's new objects to `heap`, and returns the heap to give to [`leave_heap`].
    /// The number is a [`HeapNumber`](crate::HeapNumber)'s. Any other stands for the arena.
    fn enter_heap(heap: u8) -> u8 {
        current::replace(heap)
    }

    /// Undoes [`enter_heap`].
    fn leave_heap(previous: u8) {
        current::set(previous)
    }

    /// Lets a formatter's buffer grow in its own heap, from inside the program's `fmt`. Goes
    /// around the call that makes the formatter, and around each that writes to it.
    fn enter_formatting() -> u16 {
        current::join_writer()
    }

    /// Undoes [`enter_formatting`].
    fn leave_formatting(previous: u16) {
        current::leave_writer(previous)
    }

    /// Names the library of the foreign code that is about to run, and returns the one to give to
    /// [`leave_library`]. It goes before [`close_gate`]. Zero stands for any library.
    fn enter_library(library: u8) -> u8 {
        library::replace(library)
    }

    /// Undoes [`enter_library`].
    fn leave_library(previous: u8) {
        library::replace(previous);
    }

    /// Closes the keys for the current library, and returns the state to give to [`restore_gate`].
    fn close_gate() -> u32 {
        keys::close()
    }

    /// Opens the keys on entry from foreign code, and returns the state for [`restore_gate`].
    fn open_gate() -> u32 {
        keys::open()
    }

    #[doc(hidden)]
    fn restore_gate_at(previous: u32, at: &'static Location<'static>) {
        keys::restore_at(previous, at)
    }
}

/// Undoes [`close_gate`] or [`open_gate`]. Under audit it reports a foreign call that failed with
/// EFAULT while the keys were closed, at the caller's position.
#[cfg(cordon_hardened)]
#[cfg_attr(feature = "audit", track_caller)]
#[inline(always)]
pub const fn restore_gate(previous: u32) {
    restore_gate_at(previous, Location::caller());
}

/// Undoes [`close_gate`] or [`open_gate`].
#[cfg(not(cordon_hardened))]
#[cfg_attr(feature = "audit", track_caller)]
#[inline(always)]
pub fn restore_gate(previous: u32) {
    restore_gate_at(previous, Location::caller());
}

/// Leaves the keys closed from one foreign call to the next. An audit must still tell the two apart.
#[cfg_attr(feature = "audit", track_caller)]
#[inline(always)]
pub fn share_gate(previous: u32) -> u32 {
    if cfg!(feature = "audit") {
        restore_gate(previous);
        return close_gate();
    }
    previous
}

/// Copies a foreign call's argument or result across its gate. The optimiser could otherwise have
/// the call use the value where it lies, which may be in a heap that the callee is denied.
#[inline(always)]
pub const fn across_gate<T>(value: T) -> T {
    // Such a value never travels by its address, so only a closed key can make its place matter.
    let is_scalar = size_of::<T>() <= size_of::<usize>() && size_of::<T>() == align_of::<T>();
    if is_scalar && !cfg!(cordon_keys) {
        return value;
    }
    #[cfg(all(cordon_hardened, cordon_keys))]
    if is_scalar {
        const fn keep<T>(value: T) -> T {
            value
        }
        return std::intrinsics::const_eval_select((value,), keep, through_register);
    }
    std::hint::black_box(value)
}

/// As `black_box`, which would go through memory.
#[cfg(all(cordon_hardened, cordon_keys))]
#[inline(always)]
fn through_register<T>(value: T) -> T {
    let mut word = std::mem::MaybeUninit::<usize>::uninit();
    // SAFETY: the caller has seen that the value fits, and the assembly leaves it as it is.
    unsafe {
        word.as_mut_ptr().cast::<T>().write(value);
        std::arch::asm!("/* {} */", inout(reg) word, options(nomem, nostack, preserves_flags));
        word.as_ptr().cast::<T>().read()
    }
}

/// `Vec::push`, with a new buffer going to `heap`.
#[inline(always)]
pub fn push_in<T>(v: &mut Vec<T>, value: T, heap: u8) {
    let len = v.len();
    if len == v.capacity() {
        current::grow_in(v, heap);
    }
    // SAFETY: there is room for one more element, which is written before it is counted.
    unsafe {
        v.as_mut_ptr().add(len).write(value);
        v.set_len(len + 1);
    }
}

/// Stands in for the method of a program's own allocator.
///
/// # Safety
/// As [`GlobalAlloc::alloc`].
#[inline(always)]
pub unsafe fn alloc<A>(_: &A, layout: Layout) -> *mut u8 {
    // SAFETY: the caller's contract is the same.
    unsafe { Heaps.alloc(layout) }
}

/// Stands in for the method of a program's own allocator.
///
/// # Safety
/// As [`GlobalAlloc::alloc_zeroed`].
#[inline(always)]
pub unsafe fn alloc_zeroed<A>(_: &A, layout: Layout) -> *mut u8 {
    // SAFETY: the caller's contract is the same.
    unsafe { Heaps.alloc_zeroed(layout) }
}

/// Stands in for the method of a program's own allocator.
///
/// # Safety
/// As [`GlobalAlloc::dealloc`].
#[inline(always)]
pub unsafe fn dealloc<A>(_: &A, p: *mut u8, layout: Layout) {
    // SAFETY: the caller's contract is the same.
    unsafe { Heaps.dealloc(p, layout) }
}

/// Stands in for the method of a program's own allocator.
///
/// # Safety
/// As [`GlobalAlloc::realloc`].
#[inline(always)]
pub unsafe fn realloc<A>(_: &A, p: *mut u8, layout: Layout, new_size: usize) -> *mut u8 {
    // SAFETY: the caller's contract is the same.
    unsafe { Heaps.realloc(p, layout, new_size) }
}
