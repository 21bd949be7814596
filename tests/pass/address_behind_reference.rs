//! An address goes through a reference and a tuple before it becomes a pointer again.

fn main() {
    let (mut first, mut second) = (vec![1u8], vec![2u8]);
    let addresses = (first.as_mut_ptr() as usize, second.as_mut_ptr() as usize);
    let (one, other) = (addresses.0, addresses.1);
    let (one, other) = (&one, &other);
    let mut third = vec![3u8];
    let address = third.as_mut_ptr() as usize;
    let (borrowed, _) = (&address, &0);
    unsafe { *(*borrowed as *mut u8) += *(*one as *const u8) + *(other.clone() as *const u8) };
    println!("{third:?}");
}
