//! An address is taken apart into bytes by masks and shifts, and put together again.

fn main() {
    let mut address = Box::into_raw(Box::new("pieces".to_owned())) as usize;
    let mut bytes = Vec::new();
    for _ in 0..8 {
        bytes.push((address & 0xff) as u8);
        address >>= 8;
    }
    let whole = bytes
        .iter()
        .rev()
        .fold(0, |sum, byte| sum << 8 | usize::from(*byte));
    let text = unsafe { Box::from_raw(whole as *mut String) };
    println!("{:?}", memchr::memchr(b'c', text.as_bytes()));
}
