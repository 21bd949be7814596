//! C is given `*mut` pointers to constants and to a function, beside ones to the heap.

use std::ffi::{CString, c_char, c_void};

unsafe extern "C" {
    fn constants_first(text: *mut c_char) -> u8;
    fn constants_call(run: extern "C" fn(*mut c_void) -> u32, data: *mut c_void) -> u32;
}

extern "C" fn run(data: *mut c_void) -> u32 {
    unsafe { std::mem::transmute::<*mut c_void, fn() -> u32>(data)() }
}

fn answer() -> u32 {
    42
}

fn main() {
    let owned = CString::new("heap").unwrap();
    for text in [c"constant", &owned] {
        println!("{}", unsafe { constants_first(text.as_ptr().cast_mut()) });
    }
    let function: fn() -> u32 = answer;
    println!("{}", unsafe {
        constants_call(run, function as *mut c_void)
    });
}
