//! C follows the pointers of a struct that has no `repr(C)`, and an address that is stored among bytes.

struct Span {
    start: *mut u8,
    len: usize,
}

unsafe extern "C" {
    fn forgotten_fill(span: *mut std::ffi::c_void);
    fn forgotten_follow(message: *const u8) -> u8;
}

fn main() {
    let mut buffer = vec![0u8; 4];
    let mut span = Span {
        start: buffer.as_mut_ptr(),
        len: buffer.len(),
    };
    unsafe { forgotten_fill((&raw mut span).cast()) };
    let other = vec![9u8; 4];
    let mut message = vec![1u8];
    message.extend((other.as_ptr() as usize).to_ne_bytes());
    let followed = unsafe { forgotten_follow(message.as_ptr()) };
    println!(
        "{buffer:?} {} {} {followed}",
        span.len,
        span.start.is_null()
    );
}
