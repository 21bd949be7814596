//! A search whose start is the same in each round of an outer loop is tested before both loops.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let start = buffer
        .as_ptr()
        .wrapping_offset(ask_offset(&secret, &buffer));
    let (length, mut seen) = (black_box(32), 0);
    for wanted in 2..black_box(6) {
        for index in 0..length {
            let byte = unsafe { *start.add(index) }; //~ ERROR: read
            if byte == wanted {
                break;
            }
            seen |= byte;
        }
    }
    verdict(&secret, seen);
}
