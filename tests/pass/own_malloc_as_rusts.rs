//! The program's own `malloc` serves Rust, C and glibc alike, so each frees the others' blocks.

use std::ffi::CString;

fn main() {
    let (mut line, mut capacity) = (vec![0u8; 4].leak().as_mut_ptr(), 4);
    let mut text = *b"a line that is longer than the buffer\n";
    unsafe {
        libc::free(CString::new("given away").unwrap().into_raw().cast());
        println!("{:?}", CString::from_raw(libc::strdup(c"taken".as_ptr())));

        let file = libc::fmemopen(text.as_mut_ptr().cast(), text.len(), c"r".as_ptr());
        let length = libc::getline((&raw mut line).cast(), &mut capacity, file);
        libc::fclose(file);
        print!(
            "{}",
            String::from_raw_parts(line, length as usize, capacity)
        );
    }
}
