//! C locks a page at a wrong position, so that its owner would crash.
//@ report: 4096 bytes

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn lock_page(base: *mut u8, at: isize);
}

fn main() {
    let secret = vec![MARK; 1 << 20];
    let mut buffer = vec![1u8; 1 << 20];
    let at = ask_offset(&secret, &buffer);
    unsafe { lock_page(buffer.as_mut_ptr(), at) };
    verdict(&secret, 0);
    std::process::exit(0);
}
