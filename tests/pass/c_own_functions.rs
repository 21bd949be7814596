//! C defines functions of libc for itself. It gets its own, and safe Rust still copies its data.

use std::ffi::{CString, c_char};

unsafe extern "C" {
    fn copy_name(to: *mut u8, name: *const c_char) -> i32;
    fn strnlen(text: *const c_char, limit: usize) -> usize;
    safe fn measurements() -> i32;
}

fn main() {
    let (name, mut copy) = (CString::new("name").unwrap(), vec![0u8; 6]);
    let result = unsafe { copy_name(copy.as_mut_ptr(), name.as_ptr()) };
    let length = unsafe { strnlen(name.as_ptr(), std::hint::black_box(3)) };
    println!("{result} {copy:?} {length} {}", measurements() > 0);

    let private = "private ".repeat(std::hint::black_box(500));
    println!("{}", std::hint::black_box(private.clone()) == private);
}
