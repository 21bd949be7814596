//! An adaptor that allocates nothing itself keeps its switch if its callback is std's.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let mut secret = Vec::new();
    let fill = |_| {
        secret = black_box(Some(&[MARK; 64][..])).map(Vec::from).unwrap();
        1u8
    };
    let mut buffer: Vec<u8> = (0..64).map(fill).collect();
    let at = ask_offset(&secret, &buffer);
    unsafe { *buffer.as_mut_ptr().wrapping_offset(at) = 0 }; //~ ERROR: write
    verdict(&secret, buffer[0]);
}
