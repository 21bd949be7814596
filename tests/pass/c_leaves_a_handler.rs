//! C's signal handler runs on a stack from `malloc`, and leaves it by a jump.

unsafe extern "C" {
    fn interrupt_often(counts: *mut u32);
}

fn main() {
    let mut counts = vec![0u32; 2];
    unsafe { interrupt_often(counts.as_mut_ptr()) };
    println!("{counts:?}");
}
