//! C++ searches lent text with each of its overloads, and throws through `qsort`.

use std::ffi::{CString, c_char};

unsafe extern "C" {
    fn search(text: *const c_char, length: usize) -> i64;
    fn sort_until_negative(numbers: *mut i32, count: usize) -> bool;
}

fn main() {
    let text = CString::new("one needle, two needles").unwrap();
    println!("{}", unsafe { search(text.as_ptr(), text.count_bytes()) });
    for mut numbers in [vec![3, 1, 2], vec![1, -1]] {
        let sorted = unsafe { sort_until_negative(numbers.as_mut_ptr(), numbers.len()) };
        println!("{sorted} {numbers:?}");
    }
}
