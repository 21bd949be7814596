//! A slot map's key (generation and index) is C's `void *` user data. Nothing follows it.

use std::ffi::c_void;

unsafe extern "C" {
    fn native_notify(callback: extern "C" fn(*mut c_void), data: *mut c_void);
}

extern "C" fn on_event(data: *mut c_void) {
    let (generation, index) = (data.addr() >> 32, data.addr() as u32);
    if generation % 500 == 0 {
        println!("{generation} {index}");
    }
}

fn main() {
    for generation in 0..=1000usize {
        unsafe {
            native_notify(
                on_event,
                std::ptr::without_provenance_mut(generation << 32 | 7),
            )
        };
    }
}
