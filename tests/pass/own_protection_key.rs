//! A program's own key keeps the rights that it was given, across gates and callbacks.
//@ only-architecture: x86_64
//@ only-with-keys

use std::ffi::c_void;

unsafe extern "C" {
    fn pkey_alloc(flags: u32, rights: u32) -> i32;
    fn pkey_set(key: i32, rights: u32) -> i32;
    fn pkey_get(key: i32) -> i32;
}

const NO_WRITE: u32 = 2;

unsafe extern "C" fn compare(one: *const c_void, other: *const c_void) -> i32 {
    unsafe { *one.cast::<i32>() - *other.cast::<i32>() }
}

fn main() {
    let key = unsafe { pkey_alloc(0, 0) };
    let mut numbers = vec![3, 1, 2];
    for rights in [NO_WRITE, 0, NO_WRITE] {
        assert_eq!(unsafe { pkey_set(key, rights) }, 0);
        numbers.reverse();
        unsafe { libc::qsort(numbers.as_mut_ptr().cast(), 3, 4, Some(compare)) };
        assert_eq!(unsafe { pkey_get(key) }, rights as i32);
        println!("{numbers:?}");
    }
}
