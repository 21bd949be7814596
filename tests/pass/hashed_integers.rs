//! Std hands a hasher the memory of a slice of integers, as bytes.

use std::collections::HashSet;
use std::hash::{BuildHasherDefault, Hash, Hasher};

#[derive(Default)]
struct FirstBytes(u64);

impl Hasher for FirstBytes {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 += u64::from(unsafe { *bytes.as_ptr() });
    }
}

fn main() {
    let mut set: HashSet<Vec<u32>, BuildHasherDefault<FirstBytes>> = HashSet::default();
    set.extend((0..20).map(|number| vec![number]));
    println!("{}", set.contains(&vec![7]));

    let mut hasher = FirstBytes(0);
    Box::new([1i64, 2]).hash(&mut hasher);
    let mut erased: &mut dyn Hasher = &mut hasher;
    vec![3u16].hash(&mut erased);
    println!("{}", hasher.finish());
}
