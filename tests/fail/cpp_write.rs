//! A write in C++ that the build compiles.
//@ report: write

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn cpp_clear(base: *mut u8, at: isize);
}

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    unsafe { cpp_clear(buffer.as_mut_ptr(), at) };
    verdict(&secret, buffer[0]);
}
