//! C follows a pointer inside a struct whose address it got as an integer.

use std::hint::black_box;

#[repr(C)]
struct Request {
    target: *mut u8,
    value: u8,
}

unsafe extern "C" {
    fn serve_request(address: usize);
}

fn main() {
    let mut bytes = vec![0u8; 4];
    let request = Request {
        target: bytes.as_mut_ptr(),
        value: 7,
    };
    let address = black_box(&raw const request as usize);
    unsafe { serve_request(address) };
    println!("{bytes:?} {}", unsafe {
        (*(address as *const Request)).value
    });
}
