//! A non-temporal store in C, which gcc does not instrument.
//@ report: write
//@ only-architecture: x86_64

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn stream_zero(base: *mut u8, at: isize);
}

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    unsafe { stream_zero(buffer.as_mut_ptr(), at) };
    verdict(&secret, buffer[0]);
}
