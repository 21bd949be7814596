//! A loop that can cross a gap without touching it keeps its check.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    const STEP: isize = 1 << 20;
    const ROUNDS: isize = 1 << 21;
    let mut pointer = buffer.as_mut_ptr().wrapping_offset(at - STEP * ROUNDS);
    for round in 0..black_box(ROUNDS + 2) {
        if black_box(round == ROUNDS) {
            unsafe { *pointer = 0 }; //~ ERROR: write
        }
        pointer = pointer.wrapping_offset(STEP);
    }
    verdict(&secret, buffer[0]);
}
