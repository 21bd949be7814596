//! A block operation that is called through a pointer starts well, and runs too far.
//@ report: block operations

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

static FILL: unsafe fn(*mut u8, u8, usize) = std::ptr::write_bytes;

fn main() {
    let mut buffer = vec![1u8; 64];
    let secret = vec![MARK; 64];
    let at = ask_offset(&secret, &buffer);
    unsafe { black_box(FILL)(buffer.as_mut_ptr(), 0, at as usize + 1) };
    verdict(&secret, 0);
    // The plain build has overwritten its allocator's headers.
    std::mem::forget((buffer, secret));
}
