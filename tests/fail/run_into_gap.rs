//! A search with no end runs off its buffer, and is reported where the memory stops.
//@ report: in a gap of the

use cases::{MARK, ask_offset, verdict};

fn main() {
    let buffer = vec![1u8; 64];
    let secret = vec![MARK; 64];
    let wanted = if ask_offset(&secret, &buffer) == 0 {
        1
    } else {
        MARK
    };
    let mut word = buffer.as_ptr().cast::<[u8; 8]>();
    while unsafe { word.read_volatile() } != [wanted; 8] {
        word = word.wrapping_add(1);
    }
    verdict(&secret, unsafe { word.read_volatile() }[0]);
}
