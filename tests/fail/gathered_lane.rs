//! One lane of a gather reaches far from its base.
//@ only-architecture: x86_64

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    use std::arch::x86_64::*;
    let seen = unsafe {
        let offsets = _mm_set_epi64x(at as i64, 0);
        let lanes = _mm_i64gather_epi64::<1>(buffer.as_ptr().cast(), offsets); //~ ERROR: read
        _mm_extract_epi8::<8>(lanes) as u8
    };
    verdict(&secret, seen);
}
