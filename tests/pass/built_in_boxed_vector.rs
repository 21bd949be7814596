//! A function fills a `MaybeUninit` and returns it, straight into the buffer of `vec!`.

use std::mem::MaybeUninit;

#[inline(never)]
unsafe fn expand(seed: u8, out: *mut u8) {
    (0..256).for_each(|at| unsafe { out.add(at).write(seed ^ at as u8) });
}

#[inline(never)]
fn table(seed: u8) -> [u8; 256] {
    let mut out = MaybeUninit::<[u8; 256]>::uninit();
    unsafe {
        expand(seed, out.as_mut_ptr().cast());
        out.assume_init()
    }
}

fn main() {
    let tables = vec![table(std::hint::black_box(1)), table(2)];
    println!("{}", std::hint::black_box(tables)[1][7]);
}
