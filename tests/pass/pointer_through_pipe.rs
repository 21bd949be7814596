//! A box crosses to another thread as the bytes of its pointer, through a socket pair.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;

fn main() {
    let (mut sender, mut receiver) = UnixStream::pair().unwrap();
    let message = Box::into_raw(Box::new(vec!["wake".to_owned()]));
    let bytes = unsafe { std::slice::from_raw_parts((&raw const message).cast::<u8>(), 8) };
    sender.write_all(bytes).unwrap();
    let reader = std::thread::spawn(move || {
        let mut word = [0u8; 8];
        receiver.read_exact(&mut word).unwrap();
        let words =
            unsafe { Box::from_raw(word.as_ptr().cast::<*mut Vec<String>>().read_unaligned()) };
        memchr::memchr(b'k', words[0].as_bytes())
    });
    println!("{:?}", reader.join().unwrap());
}
