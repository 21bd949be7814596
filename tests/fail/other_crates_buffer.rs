//! This crate's unsafe code writes to a buffer that only smallvec's unsafe code uses.

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = smallvec::SmallVec::<[u8; 8]>::from_slice(&[MARK; 64]);
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    unsafe { *buffer.as_mut_ptr().wrapping_offset(at) = 0 }; //~ ERROR: write
    verdict(&secret, buffer[0]);
}
