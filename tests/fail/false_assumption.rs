//! A wrong `assert_unchecked` lets the compiler drop the bounds check of a safe index.
//@ only-profile: release

use cases::{MARK, ask_offset, verdict};

#[inline(never)]
fn byte(buffer: &[u8], at: usize) -> u8 {
    unsafe { std::hint::assert_unchecked(at < buffer.len()) }; //~ ERROR: assumption
    buffer[at]
}

fn main() {
    let buffer = vec![1u8; 64];
    let secret = vec![MARK; 64];
    let at = ask_offset(&secret, &buffer) as usize;
    verdict(&secret, byte(std::hint::black_box(&buffer), at));
}
