//! A union's short field reads the pointer that its long field wrote under another type.

use std::mem::ManuallyDrop;

#[repr(C)]
struct Long {
    text: Box<String>,
    extra: [u64; 2],
}

#[repr(C)]
union Slot {
    long: ManuallyDrop<Long>,
    short: *mut (),
}

fn main() {
    let long = Long {
        text: Box::new("union".into()),
        extra: [0; 2],
    };
    let slot = Slot {
        long: ManuallyDrop::new(long),
    };
    let text = unsafe { &*slot.short.cast::<String>() };
    println!("{:?}", memchr::memchr(b'o', text.as_bytes()));
}
