//! memchr's vector loops: long scans, short ones, and a substring.

use std::hint::black_box;

fn main() {
    let text = hard_cases::text(1 << 18);
    let mut found = 0;
    for _ in 0..hard_cases::rounds() {
        let text = black_box(&text[..]);
        for _ in 0..8 {
            found += usize::from(memchr::memchr(b'#', black_box(text)).is_some());
        }
        found += memchr::memchr_iter(b'\n', text).map(black_box).count();
        found += usize::from(memchr::memrchr2(b'#', b'%', text).is_some());
        found += memchr::memmem::find_iter(text, b"wabc w").count();
    }
    println!("{found}");
}
