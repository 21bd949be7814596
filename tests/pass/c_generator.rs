//! A coroutine of C lives across foreign calls that are made from different depths.

use std::ffi::c_void;

unsafe extern "C" {
    fn generator_new(bytes: *const u8) -> *mut c_void;
    fn generator_next(generator: *mut c_void) -> u32;
}

fn next_at(depth: u32, generator: *mut c_void) -> u32 {
    match depth {
        0 => unsafe { generator_next(generator) },
        _ => std::hint::black_box(next_at(depth - 1, generator)),
    }
}

fn main() {
    let bytes = Vec::from_iter((0..40u8).map(|it| it * 5));
    let generator = unsafe { generator_new(bytes.as_ptr()) };
    let values = Vec::from_iter((0..40).map(|it| next_at(it % 7, generator)));
    println!("{values:?}");
}
