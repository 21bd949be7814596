//! A memory profiler asks `malloc_usable_size` about a vector, which works with the system allocator.

fn main() {
    let mut bytes = vec![1u8; 100];
    println!(
        "{}",
        (100..200).contains(&unsafe { libc::malloc_usable_size(bytes.as_mut_ptr().cast()) })
    );
}
