//! A check of a slice on one branch does not stand for the same slice after the branches meet.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

#[inline(never)]
unsafe fn first(start: *mut u8, len: usize, clears: bool) -> u8 {
    if clears {
        unsafe { std::slice::from_raw_parts_mut(start, len) }.fill(0);
    }
    let bytes = unsafe { std::slice::from_raw_parts(start, len) }; //~ ERROR: read
    black_box(bytes)[0]
}

fn main() {
    let (secret, mut buffer) = (vec![MARK; 64], vec![1u8; 64]);
    let at = ask_offset(&secret, &buffer);
    let start = buffer.as_mut_ptr().wrapping_offset(at);
    verdict(&secret, unsafe {
        first(start, black_box(8), black_box(false))
    });
}
