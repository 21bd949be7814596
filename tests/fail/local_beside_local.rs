//! A local buffer is overrun, and the secret is another variable of the same frame.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let (secret, mut buffer) = (black_box([MARK; 64]), [1u8; 64]);
    let at = ask_offset(black_box(&secret), &buffer);
    unsafe { *buffer.as_mut_ptr().wrapping_offset(at) = 0 }; //~ ERROR: write
    verdict(&secret, buffer[0]);
}
