//! C gets a `repr(C)` request as a 64-bit word, and fills the `Box` inside it.

#[repr(C)]
struct Request {
    buffer: Box<[u8; 8]>,
    len: usize,
}

unsafe extern "C" {
    fn native_submit(word: u64) -> u64;
}

fn main() {
    let request = Box::new(Request {
        buffer: Box::new([0; 8]),
        len: 8,
    });
    let done =
        unsafe { Box::from_raw(native_submit(Box::into_raw(request) as u64) as *mut Request) };
    println!("{:?}", done.buffer);
}
