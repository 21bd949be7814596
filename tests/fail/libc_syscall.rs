//! `syscall` is given a wrong pointer as an integer.
//@ report: write

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let address = buffer.as_mut_ptr().wrapping_offset(at) as usize;
    unsafe { libc::syscall(libc::SYS_getrandom, address, 16usize, 0usize) };
    // A random byte could be the mark.
    verdict(&secret, 0);
}
