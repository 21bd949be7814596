//! A 32-bit index keeps its check if its elements are large enough to cross a gap.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

const ROW: usize = 1 << 12;
/// The index counts from this far below the buffer, since the secret may lie on either side.
const BELOW: usize = 1 << 43;

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let at = BELOW.wrapping_add_signed(ask_offset(&secret, &buffer));
    let base = buffer.as_ptr().wrapping_sub(BELOW).wrapping_add(at % ROW);
    let mut seen = 0;
    for &row in black_box(&[(at / ROW) as u32][..]) {
        seen |= unsafe { *base.wrapping_add(row as usize * ROW) }; //~ ERROR: read
    }
    verdict(&secret, seen);
}
