//! C is given a local buffer, and the secret is another variable of its caller.
//@ only-isolation: auto, sfi
//@ report: Rust's frames

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let (secret, mut buffer) = (black_box([MARK; 64]), [1u8; 64]);
    let at = ask_offset(black_box(&secret), &buffer);
    unsafe { picture::picture_store(buffer.as_mut_ptr(), at) };
    verdict(&secret, buffer[0]);
}
