//! The secret is in a static that only safe code uses.

use std::sync::Mutex;

use cases::{MARK, ask_offset, verdict};

static KEY: Mutex<[u8; 64]> = Mutex::new([0; 64]);

fn main() {
    let mut secret = KEY.lock().unwrap();
    secret.fill(MARK);
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&*secret, &buffer);
    unsafe { *buffer.as_mut_ptr().wrapping_offset(at) = 0 }; //~ ERROR: write
    verdict(&*secret, buffer[0]);
}
