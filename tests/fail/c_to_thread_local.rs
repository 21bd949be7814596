//! C is given a heap object, and the secret is a thread-local variable.
//@ only-isolation: auto, sfi
//@ report: no thread-local

use std::cell::RefCell;

use cases::{MARK, ask_offset, verdict};

thread_local!(static KEY: RefCell<[u8; 64]> = const { RefCell::new([MARK; 64]) });

fn main() {
    let buffer = vec![1u8; 64];
    let at = KEY.with_borrow(|secret| ask_offset(secret, &buffer));
    let seen = unsafe { picture::picture_load(buffer.as_ptr(), at) };
    KEY.with_borrow(|secret| verdict(secret, seen));
}
