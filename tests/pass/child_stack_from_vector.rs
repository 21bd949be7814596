//! A child process starts on a stack from a vector, as those of container runtimes do.

use std::io::Write;

extern "C" fn child(_: *mut libc::c_void) -> i32 {
    let mut line = [0u8; 32];
    write!(&mut line[..], "child {}\n\0", line_number()).unwrap();
    let length = memchr::memchr(0, &line).unwrap();
    unsafe { libc::write(1, line.as_ptr().cast(), length) as i32 }
}

fn line_number() -> u32 {
    std::hint::black_box(7)
}

fn main() {
    let mut stack = vec![0u128; 64 << 10];
    let (top, mut status) = (stack.as_mut_ptr_range().end.cast(), 0);
    unsafe {
        let child = libc::clone(child, top, libc::SIGCHLD, std::ptr::null_mut());
        libc::waitpid(child, &mut status, 0);
    }
    println!("{status}");
}
