//! A check that is lifted out of its loops may test a pointer that is stray, or was never set.

use std::hint::black_box;

enum Source {
    Fixed(u8),
    Table(*const u8, usize),
}

fn fill(source: Source, rows: usize) -> usize {
    let mut total = 0;
    for row in 0..rows {
        match source {
            Source::Fixed(byte) => total += usize::from(black_box(byte)),
            Source::Table(start, length) => total += sum_until(start, length, row),
        }
    }
    total
}

#[inline(always)]
fn sum_until(start: *const u8, length: usize, stop: usize) -> usize {
    let bytes = (0..length).map(|at| usize::from(unsafe { *start.add(at) }));
    bytes.take_while(|&byte| byte != stop).sum()
}

#[inline(never)]
fn sum_if(is_wanted: &[bool], start: *const u8, length: usize) -> usize {
    let rows = is_wanted.iter().enumerate().filter(|it| *it.1);
    rows.map(|(row, _)| sum_until(start, length, row)).sum()
}

fn main() {
    let table: Vec<u8> = (0..9).collect();
    println!("{}", fill(Source::Fixed(4), black_box(20)));
    println!("{}", fill(Source::Table(table.as_ptr(), 9), black_box(20)));
    println!("{}", sum_if(black_box(&[true; 5]), table.as_ptr(), 9));
    for slot in 0..64 {
        let stray = std::ptr::without_provenance(slot << 40 | 1 << 39);
        assert_eq!(sum_if(black_box(&[false; 5]), stray, black_box(9)), 0);
    }
}
