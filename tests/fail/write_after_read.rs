//! The check of a read does not cover a write to the same place.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    black_box(unsafe { *secret.as_ptr() });
    let base = buffer.as_mut_ptr().wrapping_offset(at);
    unsafe {
        let old = base.read_volatile();
        base.write_volatile(old ^ 2); //~ ERROR: write
    }
    verdict(&secret, buffer[0]);
}
