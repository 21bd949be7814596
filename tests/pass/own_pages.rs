//! Rust and C advise on, protect, discard and unmap pages that they were given.

use std::alloc::{Layout, alloc, dealloc};

unsafe extern "C" {
    fn prefetch_and_seal(bytes: *const u8, length: usize) -> i32;
    fn discard(page: *mut u8) -> i32;
}

fn main() {
    let layout = Layout::from_size_align(8192, 4096).unwrap();
    let lent = vec![5u8; 1 << 16];
    unsafe {
        println!("{}", prefetch_and_seal(lent.as_ptr(), lent.len()));

        let pages = alloc(layout);
        pages.write_bytes(9, 8192);
        println!("{}", libc::mprotect(pages.cast(), 8192, libc::PROT_NONE));
        let open = libc::PROT_READ | libc::PROT_WRITE;
        println!("{}", libc::mprotect(pages.cast(), 8192, open));
        println!("{}", libc::madvise(pages.cast(), 4096, libc::MADV_DONTNEED));
        println!(
            "{} {} {}",
            discard(pages.add(4096)),
            *pages,
            *pages.add(4096)
        );
        dealloc(pages, layout);

        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        let mapped = libc::mmap(std::ptr::null_mut(), 8192, open, flags, -1, 0);
        let replaced = libc::mmap(mapped, 4096, open, flags | libc::MAP_FIXED, -1, 0);
        println!("{} {}", replaced == mapped, libc::munmap(mapped, 8192));
    }
    println!("{}", lent[9000]);
}
