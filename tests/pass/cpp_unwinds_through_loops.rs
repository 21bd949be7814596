//! C++ goes on with Rust's buffers in destructors and handlers, where the unwinder has set the registers.

unsafe extern "C" {
    fn sum_digits(bytes: *const u8, count: usize, counts: *mut u32) -> u64;
}

fn main() {
    let (bytes, mut counts) = (Vec::from_iter(0..250u8), vec![0u32; 3]);
    let sum = unsafe { sum_digits(bytes.as_ptr(), bytes.len(), counts.as_mut_ptr()) };
    println!("{sum} {counts:?}");
}
