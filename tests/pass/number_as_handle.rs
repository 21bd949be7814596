//! A large number is made into a pointer by arithmetic on null, kept in a list, and given to C.

use std::ffi::c_void;

extern "C" fn is_odd(token: *mut c_void) -> bool {
    token.addr() >> 32 & 1 == 1
}

fn main() {
    let make = |at: usize| {
        std::ptr::null_mut::<u8>()
            .wrapping_add(at << 32)
            .cast::<c_void>()
    };
    let tokens: Vec<*mut c_void> = (0..20_000).map(make).collect();
    let test: extern "C" fn(*mut c_void) -> bool = std::hint::black_box(is_odd);
    println!(
        "{}",
        tokens.into_iter().filter(|token| test(*token)).count()
    );
}
