//! The second part of a vectored read points astray.
//@ report: write

use cases::{MARK, ask_offset, verdict};

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let base = buffer.as_mut_ptr();
    let parts = [base, base.wrapping_offset(at)].map(|start| libc::iovec {
        iov_base: start.cast(),
        iov_len: 8,
    });
    let zeros = std::fs::File::open("/dev/zero").unwrap();
    unsafe { libc::readv(std::os::fd::AsRawFd::as_raw_fd(&zeros), parts.as_ptr(), 2) };
    verdict(&secret, buffer[0]);
}
