//! `syscall` with pointers, with addresses as integers, and with numbers that look like addresses.

use std::ffi::CString;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use libc::syscall;

fn main() {
    let (text, mut copy, mut ends) = (String::from("through"), vec![0u8; 7], Box::new([0i32; 2]));
    let (path, word) = (CString::new("/").unwrap(), Arc::new(AtomicU32::new(1)));
    let (mut random, private) = (vec![0u8; 32], vec![7u8; 8]);
    let number = private.as_ptr().addr();
    let results = unsafe {
        [
            syscall(libc::SYS_pipe2, ends.as_mut_ptr(), 0),
            syscall(libc::SYS_write, ends[1], text.as_ptr(), 7usize),
            syscall(libc::SYS_read, ends[0], copy.as_mut_ptr() as usize, 7usize),
            syscall(libc::SYS_getrandom, random.as_mut_ptr() as u64, 32usize, 0),
            syscall(
                libc::SYS_faccessat,
                libc::AT_FDCWD,
                path.as_ptr() as usize,
                0,
            ),
            syscall(libc::SYS_futex, &*word, libc::FUTEX_WAIT, 0, 0usize),
            syscall(
                libc::SYS_futex,
                word.as_ptr(),
                libc::FUTEX_WAKE,
                1,
                number,
                number,
            ),
            syscall(libc::SYS_lseek, ends[0], number, 0),
        ]
    };
    println!("{results:?} {copy:?} {}", random != [0; 32]);
}
