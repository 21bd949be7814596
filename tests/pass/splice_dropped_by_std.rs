//! A `Splice` given to `drop`, or dropped as a trait object, makes the first allocation of its vector.

fn main() {
    let mut first: Vec<u8> = Vec::new();
    drop(first.splice(.., vec![1, 2]));
    let mut second: Vec<u8> = Vec::new();
    drop(Box::new(second.splice(.., [1])) as Box<dyn Iterator<Item = u8>>);
    let mut third: Vec<(u8, Vec<u8>)> = Vec::new();
    let splice = third.splice(.., vec![(1, vec![2])].into_iter());
    drop(splice);
    unsafe {
        (
            *first.as_mut_ptr(),
            *second.as_mut_ptr(),
            (*third.as_mut_ptr()).0,
        ) = (7, 7, 7)
    };
    println!("{first:?} {second:?} {third:?}");
}
