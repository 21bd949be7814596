//! C gives back a page at a wrong position, and gets a blank one there.
//@ report: write

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn renew_page(base: *mut u8, at: isize);
}

fn main() {
    let secret = vec![MARK; 1 << 20];
    let mut buffer = vec![1u8; 1 << 20];
    let at = ask_offset(&secret, &buffer);
    unsafe { renew_page(buffer.as_mut_ptr(), at) };
    verdict(&secret, buffer[0]);
}
