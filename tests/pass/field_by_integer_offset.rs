//! An object is held by an integer handle, and a field is found by adding its offset to the handle.

use std::mem::offset_of;

struct Player {
    score: u64,
    name: String,
}

unsafe fn text_field<'a>(handle: usize, offset: usize) -> &'a str {
    unsafe { (&*((handle + offset) as *const String)).get_unchecked(..) }
}

fn main() {
    let handle = Box::into_raw(Box::new(Player {
        score: 3,
        name: "ada".to_owned(),
    })) as usize;
    println!("{}", unsafe {
        text_field(std::hint::black_box(handle), offset_of!(Player, name))
    });
    println!("{}", unsafe { Box::from_raw(handle as *mut Player) }.score);
}
