//! C picks among versions of a function while the loader still relocates the program.
//@ only-architecture: x86_64

unsafe extern "C" {
    fn cloned_sum(bytes: *const u8, count: usize) -> u32;
    safe fn resolved(number: i32) -> i32;
}

fn main() {
    let bytes = Vec::from_iter(0..200u8);
    let sum = unsafe { cloned_sum(bytes.as_ptr(), bytes.len()) };
    println!("{sum} {}", resolved(20));
}
