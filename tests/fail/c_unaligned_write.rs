//! C checks an unaligned access by another route than an aligned one.
//@ report: store_unaligned

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn store_unaligned(base: *mut u8, at: isize);
}

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    unsafe { store_unaligned(buffer.as_mut_ptr(), at) };
    verdict(&secret, buffer[0]);
}
