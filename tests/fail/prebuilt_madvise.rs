//! A prebuilt library discards a page at a wrong position. The kernel ignores keys for that.
//@ needs-keys
//@ report: write

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn prebuilt_discard(base: *mut u8, at: isize);
}

fn main() {
    let secret = vec![MARK; 1 << 20];
    let mut buffer = vec![1u8; 1 << 20];
    let at = ask_offset(&secret, &buffer);
    unsafe { prebuilt_discard(buffer.as_mut_ptr(), at) };
    verdict(&secret, buffer[0]);
}
