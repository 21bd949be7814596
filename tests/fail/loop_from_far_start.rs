//! A check that is lifted out of a loop still sees where the loop starts.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let mut seen = 0;
    for index in 0..black_box(32) {
        seen |= unsafe { *buffer.as_ptr().wrapping_offset(at + index) }; //~ ERROR: read
    }
    verdict(&secret, seen);
}
