use std::ffi::c_int;
use std::hint::{black_box, unreachable_unchecked};
use std::io::Read;

use marks::outside;

unsafe extern "C" {
    fn decode(bytes: *const u8, length: c_int);
}

fn pointers() {
    let bytes = outside();
    let start = bytes.as_ptr();
    black_box(unsafe { *start });
    black_box(unsafe { start.add(1).read() });
    black_box(unsafe { *start.add(bytes[0].into()) }); //~ FLOW
    let moved = start.wrapping_add(bytes.len());
    black_box(unsafe { *moved }); //~ FLOW
    let whole: *const [u8] = &bytes[..];
    black_box(unsafe { &*whole });
    unsafe { decode(start, 4) };
    unsafe { decode(start, bytes[0].into()) }; //~ FLOW
}

fn lengths() {
    let mut fixed = [0; 16];
    let _ = outside().as_slice().read(&mut fixed);
    black_box(unsafe { fixed.get_unchecked(9) });
    black_box(unsafe { fixed[..fixed[0].into()].get_unchecked(9) }); //~ FLOW
    let text = String::from_utf8(outside()).unwrap();
    black_box(unsafe { text.get_unchecked(..2) }); //~ FLOW
    unsafe { Vec::<u8>::with_capacity(text.len()).set_len(4) }; //~ FLOW
}

fn promises() {
    let byte = outside()[0];
    black_box(unsafe { Some(byte).unwrap_unchecked() });
    black_box(unsafe { std::mem::transmute::<[u8; 2], u16>([byte; 2]) });
    black_box(unsafe { std::num::NonZeroU8::new_unchecked(byte) }); //~ FLOW
    black_box(unsafe { String::from_utf8_unchecked(vec![byte]) }); //~ FLOW
    black_box(unsafe { std::str::from_utf8_unchecked(b"fixed") });
    if byte > 3 {
        unsafe { unreachable_unchecked() } //~ FLOW
    }
}

pub fn run() {
    pointers();
    lengths();
    promises();
}
