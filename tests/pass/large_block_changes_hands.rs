//! A block grows and shrinks past the sizes at which it gets a mapping, in Rust, in C and on another thread.

use std::mem::ManuallyDrop;

#[derive(Clone, Copy)]
#[repr(align(8192))]
struct Page(u8);

fn sum(bytes: &[u8]) -> u64 {
    bytes.iter().map(|it| u64::from(*it)).sum()
}

fn main() {
    let mut bytes = Vec::new();
    for size in [1 << 20, (2 << 20) + 1, 3 << 20, 70_000, 5 << 20, 2 << 20] {
        bytes = std::thread::spawn(move || {
            bytes.resize(size, (size % 251) as u8);
            bytes.shrink_to_fit();
            bytes
        })
        .join()
        .unwrap();
        println!("{}", sum(&bytes));
    }
    let mut bytes = ManuallyDrop::new(bytes);
    unsafe {
        let grown = libc::realloc(bytes.as_mut_ptr().cast(), 3 << 20);
        let shrunk = libc::realloc(grown, 100_000);
        println!(
            "{}",
            sum(std::slice::from_raw_parts(shrunk.cast(), 100_000))
        );
        libc::free(shrunk);
    }
    println!("{}", sum(&vec![0; 3 << 20]));
    let mut pages = Vec::new();
    for number in 0..700 {
        pages.push(Page(number as u8));
        assert!(pages.as_ptr().is_aligned());
    }
    println!("{}", pages.iter().map(|it| u64::from(it.0)).sum::<u64>());
}
