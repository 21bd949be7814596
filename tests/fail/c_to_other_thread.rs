//! C runs on one thread, and the secret is on the stack of another.
//@ only-isolation: auto, sfi
//@ report: Rust's frames

use std::hint::black_box;
use std::thread;

use cases::{MARK, ask_offset, verdict};

fn main() {
    let keeper = thread::spawn(|| {
        let (secret, buffer) = (black_box([MARK; 64]), vec![1u8; 64]);
        let at = ask_offset(black_box(&secret), &buffer);
        let decoder = thread::spawn(move || unsafe { picture::picture_load(buffer.as_ptr(), at) });
        verdict(&secret, decoder.join().unwrap());
    });
    keeper.join().unwrap();
}
