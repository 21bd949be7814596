//! A call that only passes control on has no switch, so what it reaches must make its own.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn fresh() -> Vec<u8> {
    vec![MARK; 64]
}

fn main() {
    let mut secret = Vec::new();
    let fill = |_| {
        secret = black_box(None).unwrap_or_else(|| black_box(fresh as fn() -> Vec<u8>)());
        1u8
    };
    let mut buffer: Vec<u8> = (0..64).map(fill).collect();
    let at = ask_offset(&secret, &buffer);
    unsafe { *buffer.as_mut_ptr().wrapping_offset(at) = 0 }; //~ ERROR: write
    verdict(&secret, buffer[0]);
}
