//! The secret is in a local array.

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = [MARK; 64];
    let buffer = vec![1u8; 64];
    let at = ask_offset(std::hint::black_box(&secret), &buffer);
    let seen = unsafe { *buffer.as_ptr().wrapping_offset(at) }; //~ ERROR: read
    verdict(&secret, seen);
}
