//! C's `memset` is aimed at a static that only safe code uses.
//@ only-isolation: auto, sfi
//@ report: only safe Rust may use the statics

use std::sync::Mutex;

use cases::{MARK, ask_offset, verdict};

static KEY: Mutex<[u8; 64]> = Mutex::new([0; 64]);

fn main() {
    let (mut secret, mut buffer) = (KEY.lock().unwrap(), vec![1u8; 64]);
    secret.fill(MARK);
    let at = ask_offset(&*secret, &buffer);
    unsafe {
        picture::picture_count();
        picture::picture_copy(buffer.as_mut_ptr(), at, 8);
    }
    verdict(&*secret, buffer[0]);
}
