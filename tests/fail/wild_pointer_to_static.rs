//! A pointer that is made from an integer may reach every lost object, and still no private static.

use std::hint::black_box;
use std::sync::OnceLock;

use cases::{MARK, ask_offset, verdict};

static KEY: OnceLock<[u8; 64]> = OnceLock::new();

fn main() {
    let (secret, buffer) = (KEY.get_or_init(|| black_box([MARK; 64])), vec![1u8; 64]);
    let address = (buffer.as_ptr() as usize).wrapping_add_signed(ask_offset(secret, &buffer));
    let seen = unsafe { *(black_box(address) as *const u8) }; //~ ERROR: read
    verdict(secret, seen);
}
