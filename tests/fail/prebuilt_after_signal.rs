//! The keys are closed again after a Rust handler has run in the middle of a foreign call.
//@ needs-keys
//@ report: write

use std::sync::Mutex;

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn prebuilt_raise_and_clear(base: *mut u8, at: isize);
}

static SIGNALS: Mutex<Vec<i32>> = Mutex::new(Vec::new());

extern "C" fn handler(signal: i32) {
    SIGNALS.lock().unwrap().push(signal);
}

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    let at = ask_offset(&secret, &buffer);
    unsafe {
        libc::signal(libc::SIGUSR1, handler as *const () as usize);
        prebuilt_raise_and_clear(buffer.as_mut_ptr(), at);
    }
    verdict(&secret, buffer[0]);
}
