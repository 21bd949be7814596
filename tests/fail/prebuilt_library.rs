//! A prebuilt library is given a good pointer and a wrong offset. Only a key can stop it.
//@ needs-keys
//@ report: write
//@ report: prebuilt_clear

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn prebuilt_clear(base: *mut u8, at: isize);
}

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    unsafe { prebuilt_clear(buffer.as_mut_ptr(), at) };
    verdict(&secret, buffer[0]);
}
