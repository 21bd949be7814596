//! The check of a read does not cover a write to the same place.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

#[inline(always)]
fn peek(byte: *const u8) -> u8 {
    unsafe { byte.read_volatile() }
}

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    black_box(peek(secret.as_ptr()));
    let base = buffer.as_mut_ptr().wrapping_offset(at);
    let old = peek(base);
    unsafe { base.write_volatile(old ^ 2) }; //~ ERROR: write
    verdict(&secret, buffer[0]);
}
