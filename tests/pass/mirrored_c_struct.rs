//! Bytes are copied between two crates' definitions of one `repr(C)` struct.

use std::mem::MaybeUninit;

#[repr(C)]
struct Ours {
    data: *const u8,
    len: usize,
}

#[repr(C)]
struct Theirs {
    base: *const u8,
    size: usize,
}

fn main() {
    let text = "mirror".to_owned();
    let ours = Ours {
        data: text.as_ptr(),
        len: text.len(),
    };
    let mut theirs = MaybeUninit::<Theirs>::uninit();
    unsafe {
        std::ptr::copy_nonoverlapping(
            (&raw const ours).cast::<u8>(),
            theirs.as_mut_ptr().cast::<u8>(),
            size_of::<Ours>(),
        );
        let theirs = theirs.assume_init();
        println!("{:?}", std::slice::from_raw_parts(theirs.base, theirs.size));
    }
}
