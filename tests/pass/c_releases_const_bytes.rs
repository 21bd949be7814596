//! C borrows a forgotten wrapper's bytes as `const`, and hands them to a Rust destructor.

use std::ffi::c_void;

unsafe extern "C" {
    fn native_bind(
        bytes: *const u8,
        len: usize,
        release: unsafe extern "C" fn(*mut c_void, usize),
    ) -> u32;
}

unsafe extern "C" fn release(bytes: *mut c_void, len: usize) {
    drop(unsafe { Vec::from_raw_parts(bytes.cast::<u8>(), len, len) });
}

struct Blob {
    bytes: Vec<u8>,
    _kind: u8,
}

fn main() {
    let blob = Blob {
        bytes: vec![1, 2, 3],
        _kind: 0,
    };
    let (bytes, len) = (blob.bytes.as_ptr(), blob.bytes.len());
    std::mem::forget(blob);
    println!("{}", unsafe { native_bind(bytes, len, release) });
}
