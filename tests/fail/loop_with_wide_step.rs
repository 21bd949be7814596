//! A loop whose step is unknown keeps its check.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let mut pointer = buffer.as_mut_ptr();
    for _ in 0..black_box(2) {
        unsafe { *pointer = 0 }; //~ ERROR: write
        pointer = pointer.wrapping_offset(at);
    }
    verdict(&secret, buffer[0]);
}
