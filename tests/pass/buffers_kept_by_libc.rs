//! libc keeps a stream's buffer and a string of the environment, and uses them later and at exit.

use std::ffi::{CStr, CString};

fn main() {
    let setting = CString::new(format!("GREETING={}", "hello")).unwrap();
    let buffer = vec![0u8; 4096].leak();
    unsafe {
        libc::putenv(setting.into_raw());
        let stream = libc::fdopen(1, c"w".as_ptr());
        libc::setvbuf(stream, buffer.as_mut_ptr().cast(), libc::_IOFBF, 4096);
        let value = libc::getenv(c"GREETING".as_ptr());
        println!(
            "{:?} {:?}",
            CStr::from_ptr(value),
            std::env::var("GREETING")
        );
        libc::fprintf(stream, c"%s, at exit\n".as_ptr(), value);
    }
}
