//! One field is found from another by the difference of their offsets, with the struct never named.

use std::mem::offset_of;

struct User {
    id: u32,
    name: String,
    email: String,
}

const TO_EMAIL: isize = offset_of!(User, email) as isize - offset_of!(User, id) as isize;

fn main() {
    let user = Box::into_raw(Box::new(User {
        id: 1,
        name: "ada".into(),
        email: "ada@home".into(),
    }));
    let id = std::hint::black_box(unsafe { &raw const (*user).id } as isize);
    let email = unsafe { &*((id + TO_EMAIL) as *const String) };
    println!("{:?} {}", memchr::memchr(b'@', email.as_bytes()), unsafe {
        &(*user).name
    });
}
