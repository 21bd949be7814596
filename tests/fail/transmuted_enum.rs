//! A transmute makes a reference inside one variant of an enum.

use cases::{MARK, ask_offset, verdict};

#[repr(usize)]
#[allow(dead_code)]
enum Slot<'a> {
    Count(usize),
    Byte(&'a u8),
}

#[repr(C)]
struct Raw(usize, *const u8);

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let raw = Raw(1, buffer.as_ptr().wrapping_offset(at));
    let forged: Slot = unsafe { std::mem::transmute(raw) }; //~ ERROR: read
    match forged {
        Slot::Byte(byte) => verdict(&secret, *byte),
        Slot::Count(_) => unreachable!(),
    }
}
