//! A recursive function makes the secret for one caller, and the buffer for another.

use cases::{MARK, ask_offset, verdict};

fn repeated(byte: u8, count: usize) -> Vec<u8> {
    let mut bytes = if count == 1 {
        Vec::new()
    } else {
        repeated(byte, count - 1)
    };
    bytes.push(byte);
    bytes
}

fn main() {
    let secret = repeated(MARK, 64);
    let mut buffer = repeated(1, 64);
    let at = ask_offset(&secret, &buffer);
    unsafe { *buffer.as_mut_ptr().wrapping_offset(at) = 0 }; //~ ERROR: write
    verdict(&secret, buffer[0]);
}
