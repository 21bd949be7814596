fn make(byte: u8) -> Box<[u8; 64]> {
    Box::new([byte; 64])
}
fn poke(buffer: *mut u8, at: usize) {
    unsafe { *buffer.add(at) = 0 }
}
fn main() {
    let (_key, mut picture) = (make(7), make(1));
    poke(picture.as_mut_ptr(), 3);
}
