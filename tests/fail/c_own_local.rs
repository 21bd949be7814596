//! C overreads a variable of its own, up into the frames of Rust.
//@ only-isolation: auto, sfi
//@ report: Rust's frames

use std::hint::black_box;
use std::sync::Mutex;

use cases::{MARK, verdict};

static SHOWN: Mutex<String> = Mutex::new(String::new());

extern "C" fn shown(row: *const u8) -> isize {
    println!("{} {row:p}", SHOWN.lock().unwrap());
    std::io::stdin()
        .lines()
        .next()
        .unwrap()
        .unwrap()
        .parse()
        .unwrap()
}

fn main() {
    let secret = black_box([MARK; 64]);
    *SHOWN.lock().unwrap() = format!("{:p}", black_box(&secret));
    verdict(&secret, unsafe { picture::picture_own_row(shown) });
}
