//! A search whose start changes in an outer loop is tested in each round of that loop.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let offsets = [0, 0, ask_offset(&secret, &buffer)];
    let (length, mut seen) = (black_box(32), 0);
    for &offset in black_box(&offsets[..]) {
        let start = buffer.as_ptr().wrapping_offset(offset);
        for index in 0..length {
            let byte = unsafe { *start.add(index) }; //~ ERROR: read
            if byte == 0 {
                break;
            }
            seen = byte;
        }
    }
    verdict(&secret, seen);
}
