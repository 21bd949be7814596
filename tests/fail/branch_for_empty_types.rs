//! A container makes up addresses for types of no size, and asserts something of a real one.
//! Neither exposes what its elements own.

use std::mem::{size_of, transmute};

use cases::{MARK, ask_offset, verdict};

#[repr(C)]
struct Slot<T>(T);

fn element<T>(slot: &Slot<T>) -> &T {
    let address = slot as *const Slot<T> as usize;
    assert_eq!(address, &slot.0 as *const T as usize);
    let pointer: *const T = if size_of::<T>() == 0 {
        unsafe { transmute(1usize) }
    } else {
        &slot.0
    };
    unsafe { &*pointer }
}

fn main() {
    let slot = Box::new(Slot(vec![MARK; 64]));
    let secret = element(&slot);
    let buffer = vec![1u8; 64];
    let at = ask_offset(secret, &buffer);
    let seen = unsafe { *buffer.as_ptr().wrapping_offset(at) }; //~ ERROR: read
    verdict(secret, seen);
}
