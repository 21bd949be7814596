//! C and glibc free, grow and measure Rust's blocks, which works with the system allocator.

use std::ffi::{CString, c_char, c_int, c_long, c_void};

unsafe extern "C" {
    fn consume(text: *mut c_char) -> usize;
    fn doubled(text: *mut c_char) -> *mut c_char;
    fn holds(block: *mut c_void, size: usize) -> c_int;
    fn first_line(line: *mut *mut u8, capacity: *mut usize) -> c_long;
}

fn main() {
    for size in [5, 5000, 5 << 20] {
        let text = || CString::new("x".repeat(size)).unwrap().into_raw();
        let mut bytes = vec![1u8; size];
        unsafe {
            println!("{}", consume(text()));
            println!("{}", CString::from_raw(doubled(text())).count_bytes());
            println!("{}", holds(bytes.as_mut_ptr().cast(), size));
        }
    }
    let (mut line, mut capacity) = (vec![0u8; 4].leak().as_mut_ptr(), 4);
    unsafe {
        let length = first_line(&mut line, &mut capacity) as usize;
        print!("{}", String::from_raw_parts(line, length, capacity));
    }
}
