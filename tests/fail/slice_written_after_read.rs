//! The check of a slice for reading does not stand for a write to the same slice.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

#[inline(always)]
unsafe fn first(start: *const u8, len: usize) -> u8 {
    black_box(unsafe { std::slice::from_raw_parts(start, len) })[0]
}

fn main() {
    let (secret, mut buffer) = (vec![MARK; 64], vec![1u8; 64]);
    let (at, len) = (ask_offset(&secret, &buffer), black_box(8));
    black_box(unsafe { first(secret.as_ptr(), len) });
    let start = buffer.as_mut_ptr().wrapping_offset(at);
    let old = unsafe { first(start, len) };
    let bytes = unsafe { std::slice::from_raw_parts_mut(start, len) }; //~ ERROR: write
    black_box(bytes)[0] = old ^ 2;
    verdict(&secret, buffer[0]);
}
