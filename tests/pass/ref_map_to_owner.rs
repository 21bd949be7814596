//! The closure of `Ref::map` (also `filter_map`, `map_split`) returns a borrow of an owner that is not in the cell.

use std::cell::{Ref, RefCell};

fn main() {
    let cell = RefCell::new(String::from("key"));
    let found: Ref<Box<[u8]>> = Ref::map(cell.borrow(), |_| {
        &*Box::leak(Box::new(Box::new([1u8, 2]) as Box<[u8]>))
    });
    println!("{:?}", unsafe { *found.as_ptr() });
}
