//! The secret's owner passes through an untyped pointer and comes back, as the buffer's does.

use std::hint::black_box;

use cases::{MARK, ask_offset, verdict};

fn round_trip(bytes: Vec<u8>) -> Vec<u8> {
    let erased: *mut () = black_box(Box::into_raw(Box::new(bytes)).cast());
    *unsafe { Box::from_raw(erased.cast::<Vec<u8>>()) }
}

fn main() {
    let secret = round_trip(vec![MARK; 64]);
    let mut buffer = round_trip(vec![1u8; 64]);
    let at = ask_offset(&secret, &buffer);
    unsafe { *buffer.as_mut_ptr().wrapping_offset(at) = 0 }; //~ ERROR: write
    verdict(&secret, buffer[0]);
}
