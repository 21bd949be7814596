//! C++ calls `memchr`, which glibc's headers declare as overloads.
//@ report: read

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn find_mark(base: *const u8, at: isize) -> u8;
}

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let seen = unsafe { find_mark(buffer.as_ptr(), at) };
    verdict(&secret, seen);
}
