//! Two `repr(C)` messages share a prefix, and a logger reads either as the shorter one.

use std::ffi::c_void;

#[repr(C)]
struct Event {
    text: *const u8,
    len: usize,
}

#[repr(C)]
struct KeyEvent {
    text: *const u8,
    len: usize,
    key: u32,
}

unsafe fn log(event: *const c_void) {
    let event = unsafe { &*event.cast::<Event>() };
    println!("{:?}", unsafe {
        std::slice::from_raw_parts(event.text, event.len)
    });
}

fn main() {
    let (tick, press) = ("tick".to_owned(), "press".to_owned());
    let plain = Event {
        text: tick.as_ptr(),
        len: tick.len(),
    };
    let key = KeyEvent {
        text: press.as_ptr(),
        len: press.len(),
        key: 1,
    };
    unsafe {
        log((&raw const plain).cast());
        log((&raw const key).cast());
    }
}
