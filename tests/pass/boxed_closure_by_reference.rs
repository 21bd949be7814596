//! A closure that only reads its captured array is boxed as `FnOnce`, and runs inside its box.

use std::panic::AssertUnwindSafe;

fn run(job: impl FnOnce() -> Option<usize>) -> Option<usize> {
    std::hint::black_box(job)()
}

fn main() {
    let block = [7u8; 100];
    let guarded: Box<dyn FnOnce() -> _> =
        Box::new(AssertUnwindSafe(move || memchr::memchr(7, &block)));
    println!("{:?}", run(guarded));
    println!("{:?}", run(Box::new(move || memchr::memchr(8, &block))));
}
