//! A recursion with checks and calls to C in each frame fits a stack that is a few times what it needs.

use std::hint::black_box;

fn descend(depth: u32, counts: *mut [i32; 3]) -> u32 {
    if depth == 0 {
        return 0;
    }
    unsafe {
        (*counts)[0] += libc::abs(1);
        (*counts)[1] += libc::toupper(2);
        (*counts)[2] += libc::tolower(3);
    }
    black_box(descend(depth - 1, counts)) + 1
}

fn main() {
    let worker = std::thread::Builder::new().stack_size(2 << 20).spawn(|| {
        let mut counts = Box::new([0; 3]);
        (descend(black_box(4000), &mut *counts), *counts)
    });
    println!("{:?}", worker.unwrap().join().unwrap());
}
