//! Std makes each line, lends it to a filter, and drops it. No signature shows the owner.

use std::io::BufRead;

fn main() {
    let lines = b"one\ntwo\nthree\n".lines().map_while(Result::ok);
    let count = lines
        .filter(|line| memchr::memchr(b'e', line.as_bytes()).is_some())
        .count();
    println!("{count}");
}
