//! The keys are closed after a `longjmp` has skipped the end of a Rust callback.
//@ needs-keys
//@ report: write

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn prebuilt_try_and_clear(body: extern "C" fn(), base: *mut u8, at: isize);
    fn prebuilt_throw() -> !;
}

extern "C" fn body() {
    unsafe { prebuilt_throw() }
}

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    unsafe { prebuilt_try_and_clear(body, buffer.as_mut_ptr(), at) };
    verdict(&secret, buffer[0]);
}
