//! A local buffer is overread, and the secret is a thread-local variable.

use std::cell::RefCell;

use cases::{MARK, ask_offset, verdict};

thread_local!(static KEY: RefCell<[u8; 64]> = const { RefCell::new([MARK; 64]) });

fn main() {
    let buffer = [1u8; 64];
    let at = KEY.with_borrow(|secret| ask_offset(secret, &buffer));
    let seen = unsafe { *buffer.as_ptr().wrapping_offset(at) }; //~ ERROR: read
    KEY.with_borrow(|secret| verdict(secret, seen));
}
