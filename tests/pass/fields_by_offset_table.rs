//! A table of offsets, as a reflection library keeps, reaches the fields of a struct that is only an address.

use std::hint::black_box;
use std::mem::{MaybeUninit, offset_of};

struct User {
    id: u64,
    name: String,
}

struct Group {
    title: String,
    members: u16,
    motto: String,
}

fn measured() -> usize {
    let dummy = MaybeUninit::<Group>::uninit();
    let base = dummy.as_ptr();
    unsafe { &raw const (*base).motto as usize - base as usize }
}

fn capitalise(address: usize, offset: usize) {
    let text = unsafe { &mut *((address + offset) as *mut String) };
    unsafe { *text.as_mut_ptr() &= !32 };
}

fn main() {
    let mut user = Box::new(User {
        id: 7,
        name: "ada".repeat(2),
    });
    let mut group = Box::new(Group {
        title: "club".repeat(2),
        members: 3,
        motto: "onward".repeat(2),
    });
    let table = black_box([
        (&raw mut *user as usize, offset_of!(User, name)),
        (&raw mut *group as usize, measured()),
    ]);
    table.iter().for_each(|it| capitalise(it.0, it.1));
    println!("{} {}", user.id, user.name);
    println!("{} {} {}", group.title, group.members, group.motto);
}
