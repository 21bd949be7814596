//! The checked twins of std's block operations do what the originals do.

use std::hint::black_box;
use std::ptr;

fn main() {
    let (source, mut one, mut other) = (vec![1u16, 2, 3], vec![0u16; 3], vec![9u16; 3]);
    let copy: unsafe fn(*const u16, *mut u16, usize) = black_box(ptr::copy_nonoverlapping);
    let copy_from: unsafe fn(*mut u16, *const u16, usize) = black_box(<*mut u16>::copy_from);
    let swap: unsafe fn(*mut u16, *mut u16, usize) = black_box(ptr::swap_nonoverlapping);
    let fill: unsafe fn(*mut u16, u8, usize) = black_box(ptr::write_bytes);
    unsafe {
        copy(source.as_ptr(), one.as_mut_ptr(), 3);
        swap(one.as_mut_ptr(), other.as_mut_ptr(), 2);
        fill(one.as_mut_ptr(), 1, 1);
        copy_from(other.as_mut_ptr().add(2), source.as_ptr(), 1);
    }
    println!("{one:?} {other:?}");
}
