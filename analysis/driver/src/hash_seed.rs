//! Gives every `HashMap` in the compiler's process the same seed in each run.
//!
//! A procedural macro that walks a `HashMap` would otherwise emit its code in one order in the first
//! pass, and in another in the second. Std asks `getrandom` for the seed, with a flag that says that
//! it need not be secret, and lets a program replace that function.

use std::ffi::{c_long, c_uint, c_void};

const GRND_INSECURE: c_uint = 4;
const SYS_GETRANDOM: c_long = if cfg!(target_arch = "x86_64") {
    318
} else {
    278
};

unsafe extern "C" {
    fn syscall(number: c_long, ...) -> c_long;
}

#[used]
static KEEP: unsafe extern "C" fn(*mut c_void, usize, c_uint) -> isize = getrandom;

/// Any request for secret bytes still goes to the kernel.
///
/// # Safety
/// `buffer` has room for `length` bytes.
#[unsafe(no_mangle)]
unsafe extern "C" fn getrandom(buffer: *mut c_void, length: usize, flags: c_uint) -> isize {
    if flags != GRND_INSECURE {
        // SAFETY: the caller lends the buffer.
        return unsafe { syscall(SYS_GETRANDOM, buffer, length, flags) } as isize;
    }
    // SAFETY: the caller lends the buffer.
    unsafe { buffer.cast::<u8>().write_bytes(0x5a, length) };
    length as isize
}
