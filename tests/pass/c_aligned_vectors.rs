//! Vectors stay in their registers while the runtime judges an access to a static.
//@ only-architecture: x86_64

unsafe extern "C" {
    fn mix(numbers: *mut u32, count: usize, key: *const u8);
}

static mut KEPT: [u32; 64] = [3; 64];

fn main() {
    let mut numbers = Vec::from_iter(0..64u32);
    let key = Vec::from_iter(10..26u8);
    unsafe { mix(numbers.as_mut_ptr(), 64, b"a constant of a key".as_ptr()) };
    let kept = std::thread::spawn(move || unsafe {
        mix((&raw mut KEPT).cast(), 64, key.as_ptr());
        KEPT
    });
    println!("{numbers:?} {:?}", kept.join().unwrap());
}
