//! A search inside two loops starts well in the first pass, and from a wild place in the last.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let offsets = vec![0, 0, ask_offset(&secret, &buffer)];
    let (length, mut seen) = (black_box(32), 0);
    for offset in black_box(offsets) {
        let start = buffer.as_ptr().wrapping_offset(offset);
        for wanted in 2..black_box(6) {
            for index in 0..length {
                let byte = unsafe { *start.add(index) }; //~ ERROR: read
                if byte == wanted {
                    break;
                }
                seen = byte;
            }
        }
    }
    verdict(&secret, seen);
}
