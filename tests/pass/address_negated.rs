//! A pointer is hidden from a leak checker as the difference from the largest integer.

fn main() {
    let hidden = std::hint::black_box(usize::MAX - Box::into_raw(Box::new(vec![1u8, 2])).addr());
    let mut bytes = unsafe { Box::from_raw((usize::MAX - hidden) as *mut Vec<u8>) };
    unsafe { *bytes.get_unchecked_mut(1) = 5 };
    println!("{bytes:?}");
}
