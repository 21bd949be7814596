//! A pointer to a variable keeps its check if its offset is unknown.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let mut variable = [0u8; 8];
    let distance = buffer
        .as_ptr()
        .addr()
        .wrapping_sub(variable.as_ptr().addr());
    let pointer = variable
        .as_mut_ptr()
        .wrapping_add(black_box(distance * usize::from(at != 0)));
    unsafe { pointer.wrapping_offset(at).write_volatile(0) }; //~ ERROR: write
    verdict(&secret, variable[0]);
}
