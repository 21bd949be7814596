//! A `push` that switches heaps only to grow leaves the next object private.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let mut grown = Vec::new();
    grown.push(black_box(1u8));
    unsafe { *grown.as_mut_ptr() = 2 };
    let secret = vec![MARK; 64];
    let at = ask_offset(&secret, &grown);
    unsafe { *grown.as_mut_ptr().wrapping_offset(at) = 0 }; //~ ERROR: write
    verdict(&secret, grown[0]);
}
