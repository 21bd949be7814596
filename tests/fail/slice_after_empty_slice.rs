//! An empty slice passes its check at any address, so it cannot vouch for a longer one there.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

#[inline(never)]
unsafe fn body_after_header(start: *mut u8, header: usize, body: usize) -> u8 {
    black_box(unsafe { std::slice::from_raw_parts_mut(start, header) });
    let body = unsafe { std::slice::from_raw_parts(start, body) }; //~ ERROR: read
    black_box(body)[0]
}

fn main() {
    let (secret, mut buffer) = (vec![MARK; 64], vec![1u8; 64]);
    let at = ask_offset(&secret, &buffer);
    // A wild pointer's check is of the start alone.
    let start = black_box((buffer.as_mut_ptr() as usize).wrapping_add_signed(at)) as *mut u8;
    verdict(&secret, unsafe {
        body_after_header(start, black_box(0), black_box(8))
    });
}
