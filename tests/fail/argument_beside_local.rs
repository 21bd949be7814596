//! The buffer is an argument, which may lie in the frame of a caller that has a secret.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

#[inline(never)]
fn decode(mut buffer: [u8; 64], secret: &[u8]) -> u8 {
    let at = ask_offset(secret, &buffer);
    unsafe { *buffer.as_mut_ptr().wrapping_offset(at) = 0 }; //~ ERROR: write
    black_box(buffer)[0]
}

fn main() {
    let secret = black_box([MARK; 64]);
    verdict(&secret, decode([1; 64], black_box(&secret)));
}
