//! A check on one branch does not cover an access after the branches meet.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let base = buffer.as_mut_ptr().wrapping_offset(at);
    if black_box(false) {
        unsafe { base.add(9).write_volatile(0) };
    }
    unsafe { base.write_volatile(0) }; //~ ERROR: write
    verdict(&secret, buffer[0]);
}
