//! A pointer and length with a wrong offset become a slice by a pointer cast, not a transmute.

use cases::{MARK, ask_offset, verdict};

#[repr(C)]
struct Span {
    start: *const u8,
    len: usize,
}

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let span = Span {
        start: buffer.as_ptr().wrapping_offset(at),
        len: 8,
    };
    let view = unsafe { (&raw const span).cast::<&[u8]>().read() }; //~ ERROR: read
    verdict(&secret, view[3]);
}
