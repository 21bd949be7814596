//! Unchecked functions in each of their forms, and as crates stretch them: into spare capacity, and
//! one past the end for an address.

use std::ffi::{CStr, CString};
use std::hint::black_box;
use std::ops::Bound;
use std::slice::SliceIndex;

const SECOND: u8 = unsafe { b"abc".split_at_unchecked(1).1[0] };
const NAME: &CStr = unsafe { CStr::from_bytes_with_nul_unchecked(b"name\0") };

#[derive(Clone, Copy, Debug)]
#[repr(i8)]
#[allow(dead_code)]
enum Sign {
    Minus = -1,
    Zero,
    Plus,
}

#[repr(C)]
struct Tailed<T: ?Sized>(u64, u8, T);

fn pick<T, I: SliceIndex<[T]>>(items: &[T], index: I) -> &I::Output {
    unsafe { items.get_unchecked(index) }
}

fn main() {
    let mut bytes = black_box(Vec::<u8>::with_capacity(64));
    for at in 0..black_box(64) {
        unsafe { std::ptr::write(bytes.get_unchecked_mut(at), at as u8) };
    }
    unsafe { bytes.set_len(64) };
    let end: *const u8 = unsafe { bytes.get_unchecked(black_box(64)) };
    println!("{}", end == bytes.as_ptr_range().end);

    println!(
        "{:?} {:?} {:?}",
        pick(&bytes, 63),
        pick(&bytes, 62..),
        pick(&bytes, ..=1)
    );
    println!(
        "{:?}",
        pick(&bytes, (Bound::Excluded(1), Bound::Included(3)))
    );
    println!("{:?} {:?}", pick(&bytes, 64..64), pick(&[(); 3], ..));
    println!("{:?}", unsafe {
        bytes.get_disjoint_unchecked_mut([0..1, 62..64])
    });
    println!("{:?}", unsafe { bytes.split_at_mut_unchecked(64).1 });
    println!("{}", unsafe { black_box("text").get_unchecked(1..3) });

    let padded = unsafe { CStr::from_bytes_with_nul_unchecked(black_box(b"ab\0\0")) };
    let owned = unsafe { CString::from_vec_with_nul_unchecked(b"cd\0".to_vec()) };
    println!("{SECOND} {NAME:?} {} {owned:?}", padded.count_bytes());

    let signs: (Sign, [Sign; 2]) = unsafe { std::mem::transmute(black_box([0i8; 3])) };
    let minus = unsafe { black_box(&-1i8 as *const i8).cast::<Sign>().read() };
    println!(
        "{signs:?} {minus:?} {}",
        unsafe { char::from_u32_unchecked(black_box(0x10ffff)) } as u32
    );

    let tailed: Box<Tailed<[u16]>> = Box::new(Tailed(1, 2, [3; 5]));
    println!("{:?}", unsafe { &(*black_box(&raw const *tailed)).2 });
}
