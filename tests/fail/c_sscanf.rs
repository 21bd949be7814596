//! C scans into a wrong field.
//@ report: write

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn scan_field(base: *mut u8, at: isize);
}

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    unsafe { scan_field(buffer.as_mut_ptr(), at) };
    verdict(&secret, buffer[0]);
}
