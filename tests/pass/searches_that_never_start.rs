//! Nested searches whose start is wild make no access when any of their loops has no round.

use std::hint::black_box;

#[inline(never)]
unsafe fn count(start: *const u8, length: usize, passes: usize, wanted: &[u8]) -> usize {
    let mut found = 0;
    for _ in 0..passes {
        for &byte in wanted.iter().filter(|it| **it != 0) {
            found += (0..length)
                .position(|at| unsafe { *start.add(at) } == byte)
                .map_or(0, |at| at + 1);
        }
    }
    found
}

fn main() {
    let (private, text) = (vec![7u8; 64], b"haystack".to_vec());
    let distance = format!(
        "{}",
        private.as_ptr().addr().wrapping_sub(text.as_ptr().addr())
    );
    let wild = text.as_ptr().wrapping_add(distance.parse().unwrap());
    let cases: [(_, _, _, &[u8]); 5] = [
        (wild, 0, 2, b"st"),
        (wild, 8, 0, b"st"),
        (wild, 8, 2, b""),
        (wild, 8, 2, b"\0\0"),
        (text.as_ptr(), 8, 2, b"s\0t"),
    ];
    for (start, length, passes, wanted) in black_box(cases) {
        println!("{}", unsafe { count(start, length, passes, wanted) });
    }
    println!("{}", private[3]);
}
