//! An index of 32 bits cannot cross a gap, but it can reach the static next door.

use std::hint::black_box;
use std::sync::OnceLock;

use cases::{MARK, ask_offset, verdict};

static KEY: OnceLock<[u8; 64]> = OnceLock::new();
static TABLE: [u8; 8] = *b"01234567";

fn main() {
    let secret = KEY.get_or_init(|| black_box([MARK; 64]));
    let at = black_box(ask_offset(secret, &TABLE) as u32);
    let seen = unsafe { *TABLE.as_ptr().wrapping_add(at as usize) }; //~ ERROR: read
    verdict(secret, seen);
}
