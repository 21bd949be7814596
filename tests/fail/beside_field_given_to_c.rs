//! C gets the address of one field of a Rust struct, which tells it nothing of the others.

use cases::{MARK, ask_offset, verdict};

struct Session {
    started: libc::time_t,
    key: Vec<u8>,
}

fn main() {
    let mut session = Box::new(Session {
        started: 0,
        key: vec![MARK; 64],
    });
    unsafe { libc::time(&mut session.started) };
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&session.key, &buffer);
    unsafe { *buffer.as_mut_ptr().wrapping_offset(at) = 0 }; //~ ERROR: write
    verdict(&session.key, buffer[0]);
}
