//! C sends a message whose part points astray.
//@ report: read
//@ only-isolation: auto, sfi

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn echo(base: *const u8, at: isize) -> u8;
}

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let seen = unsafe { echo(buffer.as_ptr(), at) };
    verdict(&secret, seen);
}
