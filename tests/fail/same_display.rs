//! Two strings come from one `Display` implementation, and unsafe code has only one.

use std::fmt;

use cases::{MARK, ask_offset, verdict};

struct Repeated(char);

impl fmt::Display for Repeated {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        (0..32).try_for_each(|_| write!(f, "{}", self.0))
    }
}

fn main() {
    let mut buffer = format!("{}", Repeated('a')).into_bytes();
    let mut secret = format!("{}", Repeated('b')).into_bytes();
    secret.fill(MARK);
    let at = ask_offset(&secret, &buffer);
    unsafe { *buffer.as_mut_ptr().wrapping_offset(at) = 0 }; //~ ERROR: write
    verdict(&secret, buffer[0]);
}
