//! A read in a C function that opts out of sanitizers.
//@ report: read

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn fast_load(base: *const u8, at: isize) -> u8;
}

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let seen = unsafe { fast_load(buffer.as_ptr(), at) };
    verdict(&secret, seen);
}
