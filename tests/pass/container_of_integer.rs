//! The classic `container_of!`: the link's address, minus its offset, as an integer.

use std::mem::offset_of;

struct Link {
    next: *mut Link,
}

struct Timer {
    name: String,
    link: Link,
}

macro_rules! container_of {
    ($link:expr, $outer:ty, $field:ident) => {
        ($link as usize - offset_of!($outer, $field)) as *mut $outer
    };
}

fn main() {
    let mut head: *mut Link = std::ptr::null_mut();
    for name in ["first", "second"] {
        let timer = Box::into_raw(Box::new(Timer {
            name: name.to_owned(),
            link: Link { next: head },
        }));
        head = unsafe { &raw mut (*timer).link };
    }
    while !head.is_null() {
        let timer = unsafe { Box::from_raw(container_of!(head, Timer, link)) };
        println!("{}", unsafe { timer.name.get_unchecked(..3) });
        head = timer.link.next;
    }
}
