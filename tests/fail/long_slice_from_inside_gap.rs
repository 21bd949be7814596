//! A check of a nearby address covers the start of a slice, which lies just inside the private slot.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

#[inline(never)]
unsafe fn last_after_header(header: *const u8, len: usize) -> u8 {
    // The borrow is checked, and touches nothing.
    black_box(unsafe { &*header });
    let body = unsafe { std::slice::from_raw_parts(header.wrapping_add(64), len) }; //~ ERROR: read
    body[len - 1]
}

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 128];
    let at = ask_offset(&secret, &buffer);
    let target = buffer.as_ptr().wrapping_offset(at);
    // The start of the slot, whatever its size: the secret's address with all but two bits cleared.
    let slot = target.addr() & 3 << (target.addr().ilog2() - 1);
    let (header, len) = match at {
        0 => (target, 1),
        _ => (
            target.wrapping_sub(target.addr() - slot + 32),
            target.addr() - slot - 31,
        ),
    };
    verdict(&secret, unsafe { last_after_header(header, len) });
}
