//! C prints a stray string with `%s`, through a `va_list` and with `_FORTIFY_SOURCE`.
//@ report: read

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn quote(base: *const u8, at: isize) -> u8;
}

fn main() {
    let secret = vec![MARK; 64];
    let buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    let seen = unsafe { quote(buffer.as_ptr(), at) };
    verdict(&secret, seen);
}
