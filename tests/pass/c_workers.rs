//! Threads that C starts use their starter's frame, their own variables, and Rust's atomics.

use std::sync::atomic::AtomicU64;

unsafe extern "C" {
    fn count_in_parallel(bytes: *const u8, count: usize, totals: *const AtomicU64);
}

fn main() {
    let bytes = Vec::from_iter((0..4000u32).map(|it| (it * 7 / 3) as u8));
    let totals = [AtomicU64::new(0), AtomicU64::new(0)];
    unsafe { count_in_parallel(bytes.as_ptr(), bytes.len(), totals.as_ptr()) };
    println!("{totals:?}");
}
