//! A block keeps its key when it grows into a mapping of its own, and when that mapping moves.
//@ needs-keys
//@ report: write

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn prebuilt_clear_on_thread(base: *mut u8, at: isize);
}

fn main() {
    let mut secret = Vec::new();
    while secret.len() < 9 << 20 {
        secret.extend([MARK; 4096]);
    }
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret[secret.len() - 64..], &buffer);
    unsafe { prebuilt_clear_on_thread(buffer.as_mut_ptr(), at) };
    verdict(&secret, buffer[0]);
}
