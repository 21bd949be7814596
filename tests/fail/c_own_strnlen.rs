//! A read in the `strnlen` that C defines for itself.
//@ report: read

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn measure(base: *const u8, at: isize) -> u8;
}

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let seen = unsafe { measure(buffer.as_ptr(), at) };
    verdict(&secret, seen);
}
