//! `get_unchecked` is called through a pointer.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let buffer = vec![1u8; 64];
    let secret = vec![MARK; 64];
    let at = ask_offset(&secret, &buffer);
    let get: unsafe fn(&[u8], usize) -> &u8 = black_box(<[u8]>::get_unchecked::<usize>);
    let seen = *unsafe { get(&buffer, at as usize) }; //~ ERROR: read
    verdict(&secret, seen);
}
