//! A search with no end runs off its buffer, and is reported where the memory stops.
//@ report: in a gap of the

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn rawmemchr(start: *const u8, byte: i32) -> *const u8;
}

fn main() {
    let mut buffer = vec![1u8; 64];
    let secret = vec![MARK; 64];
    if ask_offset(&secret, &buffer) == 0 {
        buffer[9] = MARK - 1;
    }
    let wanted = if buffer[9] == 1 { MARK } else { MARK - 1 };
    verdict(&secret, unsafe { *rawmemchr(buffer.as_ptr(), wanted.into()) });
}
