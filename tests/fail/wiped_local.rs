//! C wipes the secret, so both variables move off the stack.
//@ report: of variables

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let (mut secret, buffer) = (black_box([MARK; 64]), black_box([1u8; 64]));
    let at = ask_offset(&secret, &buffer);
    let seen = unsafe { *buffer.as_ptr().wrapping_offset(at) }; //~ ERROR: read
    verdict(&secret, seen);
    unsafe { picture::picture_copy(secret.as_mut_ptr(), 0, 64) };
}
