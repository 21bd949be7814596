//! A parser measures its place in the secret and tests its alignment, which gives no address away.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    black_box(secret[8..].as_ptr() as usize - secret.as_ptr() as usize);
    black_box(secret.as_ptr().addr() % 16);
    let at = ask_offset(&secret, &buffer);
    unsafe { *buffer.as_mut_ptr().wrapping_offset(at) = 0 }; //~ ERROR: write
    verdict(&secret, buffer[0]);
}
