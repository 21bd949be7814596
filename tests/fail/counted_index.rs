//! A loop's unchecked index starts within the length, and its last rounds are beyond it.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

#[inline(never)]
fn last_of(row: &[u8], from: usize, to: usize) -> u8 {
    let mut seen = 0;
    for at in from..to {
        seen |= u8::from(*unsafe { row.get_unchecked(at) } == MARK) * MARK; //~ ERROR: read
    }
    seen
}

fn main() {
    let (buffer, secret) = (black_box(vec![1u8; 64]), black_box(vec![MARK; 64]));
    let at = ask_offset(&secret, &buffer);
    let end = if at == 0 { 64 } else { at.unsigned_abs() + 1 };
    verdict(&secret, last_of(&buffer, black_box(2), end.min(200)));
}
