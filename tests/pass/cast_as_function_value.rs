//! `NonNull::cast` is passed to `map` on the way in and on the way out.

use std::ptr::NonNull;

fn main() {
    let erased: Option<NonNull<u8>> =
        NonNull::new(Box::into_raw(Box::new("cast".to_owned()))).map(NonNull::cast);
    let text = std::hint::black_box(erased)
        .map(NonNull::cast::<String>)
        .unwrap();
    println!(
        "{:?}",
        memchr::memchr(b's', unsafe { text.as_ref() }.as_bytes())
    );
}
