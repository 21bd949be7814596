//! `madvise` discards pages from a good pointer with a wrong length, which no gap or key stops.
//@ report: write

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 1 << 20];
    let mut buffer = vec![1u8; 1 << 20];
    let at = ask_offset(&secret, &buffer);
    let start = buffer.as_mut_ptr();
    let page = start.wrapping_add(start.align_offset(4096));
    // Without Cordon the secret may lie lower, and then the start is what is wrong.
    let (page, length) = match at {
        ..0 => (page.wrapping_offset(at & !4095).wrapping_add(4096), 4096),
        _ => (page, at as usize + 8192),
    };
    unsafe { libc::madvise(page.cast(), length, libc::MADV_DONTNEED) };
    verdict(&secret, 0);
    std::process::exit(0);
}
