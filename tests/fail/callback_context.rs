//! C only hands a context pointer back to a callback, and the context owns the secret's vector.
//@ report: native_load

use std::ffi::c_void;

use cases::{MARK, ask_offset, verdict};

unsafe extern "C" {
    fn native_notify(callback: extern "C" fn(*mut c_void), context: *mut c_void);
    fn native_load(base: *const u8, at: isize) -> u8;
}

struct App {
    events: u32,
    key: Vec<u8>,
}

extern "C" fn count(context: *mut c_void) {
    unsafe { (*context.cast::<App>()).events += 1 };
}

fn main() {
    let mut app = App {
        events: 0,
        key: vec![MARK; 64],
    };
    unsafe { native_notify(count, (&raw mut app).cast()) };
    let buffer = vec![1u8; 64];
    let at = ask_offset(&app.key, &buffer);
    verdict(&app.key, unsafe { native_load(buffer.as_ptr(), at) });
}
