//! A C string is made of no bytes, so its length without the terminator wraps around.

use cases::{MARK, ask_offset, verdict};

fn main() {
    let buffer = vec![1u8; 64];
    let secret = vec![MARK; 64];
    let at = ask_offset(&secret, &buffer) as usize;
    let text = std::hint::black_box(if at == 0 {
        &b"text\0"[..]
    } else {
        &buffer[..0]
    });
    let text = unsafe { std::ffi::CStr::from_bytes_with_nul_unchecked(text) }; //~ ERROR: terminator
    verdict(&secret, std::hint::black_box(text.to_bytes())[at]);
}
