//! A call to libc that is about to be made: its arguments, and checks in its caller's name.

use crate::check;
use crate::layout::Access;

/// How many registers hold integer arguments, and how many hold floating-point ones.
const INTEGER_REGISTERS: usize = if cfg!(target_arch = "x86_64") { 6 } else { 8 };
const FLOAT_REGISTERS: usize = 8;

/// The arguments that have not been taken yet. They fill the registers of their kind in order, and
/// the rest lie on the stack.
///
/// Its methods trust the caller to keep the contract of libc's function, as [`Call::new`] requires.
#[derive(Clone, Copy)]
pub struct Call {
    integers: *const usize,
    integers_left: usize,
    floats_left: usize,
    stack: *const usize,
    caller: usize,
}

/// `va_list`, as the System V ABI for x86-64 defines it.
#[cfg(target_arch = "x86_64")]
#[repr(C)]
struct List {
    integer_offset: u32,
    float_offset: u32,
    stack: *const usize,
    saved: *const usize,
}

/// `va_list`, as the procedure call standard for aarch64 defines it.
#[cfg(target_arch = "aarch64")]
#[repr(C)]
struct List {
    stack: *const usize,
    integers_end: *const usize,
    floats_end: *const usize,
    integer_offset: i32,
    float_offset: i32,
}

impl Call {
    /// # Safety
    /// The pointers are those that `entry::watch` passes, and the arguments are what the called
    /// function's contract asks for.
    pub unsafe fn new(saved: *const usize, stack: *const usize, caller: usize) -> Call {
        Call {
            integers: saved,
            integers_left: INTEGER_REGISTERS,
            floats_left: FLOAT_REGISTERS,
            stack,
            caller,
        }
    }

    /// The arguments in a `va_list`, which both processors pass by its address.
    pub(super) fn with_list(self, address: usize) -> Call {
        self.writes(address, 1);
        // SAFETY: libc is about to read the same list.
        let list = unsafe { std::ptr::with_exposed_provenance::<List>(address).read() };
        #[cfg(target_arch = "x86_64")]
        let (integers, integer_bytes, float_bytes) = (
            list.saved.wrapping_byte_add(list.integer_offset as usize),
            (8 * INTEGER_REGISTERS).saturating_sub(list.integer_offset as usize),
            (8 * INTEGER_REGISTERS + 16 * FLOAT_REGISTERS)
                .saturating_sub(list.float_offset as usize),
        );
        #[cfg(target_arch = "aarch64")]
        let (integers, integer_bytes, float_bytes) = (
            (list.integers_end).wrapping_byte_offset(list.integer_offset as isize),
            list.integer_offset.min(0).unsigned_abs() as usize,
            list.float_offset.min(0).unsigned_abs() as usize,
        );
        Call {
            integers,
            integers_left: integer_bytes / 8,
            floats_left: float_bytes / 16,
            stack: list.stack,
            caller: self.caller,
        }
    }

    /// Takes an integer or a pointer. The upper half of an `int` is arbitrary.
    pub fn next_word(&mut self) -> usize {
        let next = match self.integers_left {
            0 => &mut self.stack,
            _ => &mut self.integers,
        };
        // SAFETY: this is a saved register, or a word of the caller's stack.
        let word = unsafe { next.read_volatile() };
        *next = next.wrapping_add(1);
        self.integers_left = self.integers_left.saturating_sub(1);
        word
    }

    pub(super) fn skip_double(&mut self) {
        match self.floats_left {
            0 => self.stack = self.stack.wrapping_add(1),
            _ => self.floats_left -= 1,
        }
    }

    /// x86-64 always passes one on the stack.
    pub(super) fn skip_long_double(&mut self) {
        if cfg!(target_arch = "aarch64") && self.floats_left > 0 {
            self.floats_left -= 1;
        } else {
            self.stack = self.stack.map_addr(|at| at.next_multiple_of(16) + 16);
        }
    }

    /// Checks every byte of an extent.
    pub(super) fn spans(self, access: Access, address: usize, size: usize) {
        check::foreign(access, address, size, self.caller);
    }

    /// Checks a read that goes forward from `address`, for at most `limit` items.
    pub(super) fn reads(self, address: usize, limit: usize) {
        self.spans(Access::Read, address, limit.min(1));
    }

    /// Checks a write that goes forward from `address`, for at most `limit` items.
    pub(super) fn writes(self, address: usize, limit: usize) {
        self.spans(Access::Write, address, limit.min(1));
    }
}

/// The value of an `int` or `unsigned` argument.
pub fn low_half(word: usize) -> usize {
    word as u32 as usize
}
