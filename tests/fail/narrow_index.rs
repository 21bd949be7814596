//! A 32-bit index needs no check of its own, but its base does.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let table = buffer
        .as_ptr()
        .wrapping_offset(ask_offset(&secret, &buffer));
    let mut seen = 0;
    for &index in black_box(&[3u32, 9, 1][..]) {
        seen |= unsafe { *table.add(index as usize) }; //~ ERROR: read
    }
    verdict(&secret, seen);
}
