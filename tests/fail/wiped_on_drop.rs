//! The secret's only unsafe use is a volatile wipe when it is dropped, as zeroize does.

use cases::{MARK, ask_offset, verdict};

struct Key(Vec<u8>);

impl Drop for Key {
    fn drop(&mut self) {
        for byte in &mut self.0 {
            unsafe { std::ptr::write_volatile(byte, 0) };
        }
    }
}

fn main() {
    let secret = Key(vec![MARK; 64]);
    let buffer = vec![1u8; 64];
    let at = ask_offset(&secret.0, &buffer);
    let seen = unsafe { *buffer.as_ptr().wrapping_offset(at) }; //~ ERROR: read
    verdict(&secret.0, seen);
}
