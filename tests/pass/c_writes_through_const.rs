//! C caches a result in an object that it takes as `const`, and Rust passed `&mut`.

#[repr(C)]
struct Cached {
    value: i32,
    square: i32,
}

unsafe extern "C" {
    fn native_square(cached: *const Cached) -> i32;
}

fn main() {
    let mut cached = Box::new(Cached {
        value: 7,
        square: 0,
    });
    println!(
        "{} {}",
        unsafe { native_square(&mut *cached) },
        cached.square
    );
}
