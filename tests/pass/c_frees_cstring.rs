//! C frees a `CString::into_raw`, which works with the system allocator.

use std::ffi::{CString, c_char};

unsafe extern "C" {
    fn native_consume(text: *mut c_char) -> usize;
}

fn main() {
    println!("{}", unsafe {
        native_consume(CString::new("given away").unwrap().into_raw())
    });
}
