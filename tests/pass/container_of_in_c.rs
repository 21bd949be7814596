//! C is given a pointer to a link, finds the entry around it, and reads that entry's name.

use std::ffi::{CString, c_char};

#[repr(C)]
struct Link {
    id: u32,
}

#[repr(C)]
struct Entry {
    name: *const c_char,
    link: Link,
}

unsafe extern "C" {
    fn native_name_length(link: *mut Link) -> usize;
}

fn main() {
    let name = CString::new("entry").unwrap();
    let entry = Box::into_raw(Box::new(Entry {
        name: name.as_ptr(),
        link: Link { id: 1 },
    }));
    unsafe {
        println!("{}", native_name_length(&raw mut (*entry).link));
        drop(Box::from_raw(entry));
    }
}
