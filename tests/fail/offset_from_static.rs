//! A pointer to a static keeps its check if its offset is unknown.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

static TABLE: [u8; 8] = [0; 8];

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let distance = buffer.as_ptr().addr().wrapping_sub(TABLE.as_ptr().addr());
    let pointer = TABLE
        .as_ptr()
        .wrapping_add(black_box(distance * usize::from(at != 0)));
    let seen = unsafe { pointer.wrapping_offset(at).read_volatile() }; //~ ERROR: read
    verdict(&secret, seen);
}
