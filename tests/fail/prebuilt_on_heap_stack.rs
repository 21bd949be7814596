//! A prebuilt handler runs on a stack from the heap, and the private heap's key stays closed to it.
//@ needs-keys
//@ report: write

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn prebuilt_clear_in_handler(base: *mut u8, at: isize, stack: *mut u8, size: usize);
}

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let stack = vec![0u8; 256 << 10].leak();
    let at = ask_offset(&secret, &buffer);
    unsafe { prebuilt_clear_in_handler(buffer.as_mut_ptr(), at, stack.as_mut_ptr(), stack.len()) };
    verdict(&secret, buffer[0]);
}
