//! A session token is a map's `String` key, and unsafe code gets only the `String` value.

use std::collections::HashMap;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let token = char::from(MARK).to_string().repeat(32);
    let sessions: HashMap<String, String> = HashMap::from([(token, "a".repeat(64))]);
    let (token, user) = sessions.iter().next().unwrap();
    let secret = &token.as_bytes()[1..2];
    let at = ask_offset(secret, user.as_bytes());
    let seen = unsafe { *user.as_ptr().wrapping_offset(at) }; //~ ERROR: read
    verdict(secret, seen);
}
