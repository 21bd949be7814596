//! Two foreign calls share a gate, which stays closed for the second.
//@ needs-keys

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn prebuilt_store(base: *mut u8, at: isize);
}

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let base = buffer.as_mut_ptr();
    unsafe {
        prebuilt_store(base, 0);
        prebuilt_store(base, at);
    }
    verdict(&secret, buffer[0]);
}
