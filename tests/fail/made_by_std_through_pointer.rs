//! Std cannot switch heaps, so a call through a pointer to one of its functions keeps its switch.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let mut secret = Vec::new();
    let fill = |_| {
        secret = black_box(<[u8]>::to_vec as fn(&[u8]) -> Vec<u8>)(&[MARK; 64]);
        1u8
    };
    let mut buffer: Vec<u8> = (0..64).map(fill).collect();
    let at = ask_offset(&secret, &buffer);
    unsafe { *buffer.as_mut_ptr().wrapping_offset(at) = 0 }; //~ ERROR: write
    verdict(&secret, buffer[0]);
}
