//! C runs on a stack from `malloc`, and calls Rust, which calls other foreign code from there.

use std::ffi::{CStr, c_char};

unsafe extern "C" {
    fn run_on_own_stack(callback: extern "C" fn(*const c_char));
}

extern "C" fn report(word: *const c_char) {
    let line = format!("{:?}\n", unsafe { CStr::from_ptr(word) });
    unsafe { libc::write(1, line.as_ptr().cast(), line.len()) };
}

fn main() {
    unsafe { run_on_own_stack(report) };
}
