//! C opts out of sanitizers to read whole words, streams its stores, and sees no sanitizer.

unsafe extern "C" {
    fn length_by_words(text: *const u8) -> usize;
    fn stream_copy(to: *mut u128, from: *const u128);
    safe fn sees_sanitizer() -> bool;
}

fn main() {
    let (text, from, mut to) = (String::from("eleven long\0"), vec![77u128], vec![0u128]);
    unsafe { stream_copy(to.as_mut_ptr(), from.as_ptr()) };
    println!(
        "{} {to:?} {}",
        unsafe { length_by_words(text.as_ptr()) },
        sees_sanitizer()
    );
}
