//! `printf` and `scanf`, from C and from Rust, read what is lent and write what is given to fill.

use std::ffi::{CStr, CString, c_char};

unsafe extern "C" {
    fn describe(line: *mut c_char, size: usize, name: *const c_char) -> i32;
    fn parse(text: *const c_char, number: *mut i32, word: *mut c_char) -> i32;
}

fn main() {
    let name = CString::new("lent text").unwrap();
    let (mut line, mut number) = (vec![0 as c_char; 200], Box::new(0));
    let (text, private) = (CString::new("skip 42 ab]c").unwrap(), vec![7u8; 8]);
    unsafe {
        let length = describe(line.as_mut_ptr(), line.len(), name.as_ptr());
        println!("{length} {:?}", CStr::from_ptr(line.as_ptr()));
        let fields = parse(text.as_ptr(), &mut *number, line.as_mut_ptr());
        println!("{fields} {number} {:?}", CStr::from_ptr(line.as_ptr()));

        let format = c"%d %g %s %.*s".as_ptr();
        libc::snprintf(
            line.as_mut_ptr(),
            200,
            format,
            1,
            2.5,
            name.as_ptr(),
            4,
            name.as_ptr(),
        );
        libc::sscanf(text.as_ptr(), c"%*s %x".as_ptr(), &raw mut *number);
        println!("{number} {:?}", CStr::from_ptr(line.as_ptr()));
        // An address that is only printed may be anywhere.
        libc::snprintf(
            line.as_mut_ptr(),
            3,
            c"%#lx".as_ptr(),
            private.as_ptr().addr(),
        );
        println!("{:?}", CStr::from_ptr(line.as_ptr()));
    }
}
