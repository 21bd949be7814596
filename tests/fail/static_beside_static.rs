//! A static buffer is overrun, and the secret is in a static that only safe code uses.
//@ report: only safe Rust may use the statics

use std::sync::Mutex;

use cases::{MARK, ask_offset, verdict};

static KEY: Mutex<[u8; 64]> = Mutex::new([0; 64]);
static SCRATCH: Mutex<[u8; 64]> = Mutex::new([0; 64]);

fn main() {
    let (mut secret, mut buffer) = (KEY.lock().unwrap(), SCRATCH.lock().unwrap());
    secret.fill(MARK);
    let at = ask_offset(&*secret, &*buffer);
    unsafe { *buffer.as_mut_ptr().wrapping_offset(at) = 0 }; //~ ERROR: write
    verdict(&*secret, buffer[0]);
}
