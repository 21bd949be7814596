//! Code that is given a static is not thereby given the stack.

use std::hint::black_box;
use std::sync::Mutex;

use cases::{MARK, ask_offset, verdict};

static SCRATCH: Mutex<[u8; 64]> = Mutex::new([0; 64]);

fn main() {
    let (secret, buffer) = (black_box([MARK; 64]), SCRATCH.lock().unwrap());
    let at = ask_offset(black_box(&secret), &*buffer);
    let seen = unsafe { *buffer.as_ptr().wrapping_offset(at) }; //~ ERROR: read
    verdict(&secret, seen);
}
