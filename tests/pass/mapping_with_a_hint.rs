//! A program suggests addresses for its mappings, as allocators do, and some lie in a heap's slot.

unsafe extern "C" {
    fn mmap(hint: usize, size: usize, protection: i32, flags: i32, file: i32, at: i64) -> *mut u8;
}

fn main() {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    let protection = libc::PROT_READ | libc::PROT_WRITE;
    let mut sum = 0;
    for hint in (34..46).flat_map(|bits| [2usize << bits, 3 << bits]) {
        unsafe {
            let mapped = mmap(hint, 1 << 16, protection, flags, -1, 0);
            assert_ne!(mapped.cast(), libc::MAP_FAILED);
            mapped.write_volatile(1);
            sum += mapped.read_volatile();
        }
    }
    println!("{sum}");
}
