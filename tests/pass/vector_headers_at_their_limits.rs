//! Unsafe code rebuilds vectors that are empty, full, or of elements with no size.

use std::hint::black_box;
use std::mem::ManuallyDrop;

#[inline(never)]
fn rebuilt<T>(vector: Vec<T>) -> (usize, bool) {
    let mut parts = ManuallyDrop::new(black_box(vector));
    let (length, capacity) = (parts.len(), parts.capacity());
    let mut vector = unsafe { Vec::from_raw_parts(parts.as_mut_ptr(), length, capacity) };
    unsafe { vector.set_len(length) };
    let through_pointer = unsafe { &*black_box(&raw const vector) };
    (through_pointer.len(), through_pointer.last().is_some())
}

fn main() {
    let mut units = Vec::<()>::new();
    unsafe { units.set_len(usize::MAX) };
    println!("{:?}", rebuilt(units));
    println!("{:?}", rebuilt(Vec::<[u8; 1 << 20]>::new()));
    println!("{:?}", rebuilt(Vec::<u128>::with_capacity(9)));
    println!("{:?}", rebuilt(vec![[0u8; 3]; 5]));
    println!("{:?}", rebuilt(vec![[0u64; 0]; 5]));
    println!("{:?}", rebuilt(vec![0u8; 64 << 20]));
}
