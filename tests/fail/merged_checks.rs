//! Of several checks on one base, the first remains.

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let base = buffer.as_mut_ptr().wrapping_offset(at);
    unsafe {
        base.add(9).write_volatile(0); //~ ERROR: write
        base.write_volatile(0);
    }
    verdict(&secret, buffer[0]);
}
