//! `System` frees and grows a box, which works while it is the global allocator.

use std::alloc::{GlobalAlloc, Layout, System};

fn main() {
    let layout = Layout::new::<u64>();
    unsafe {
        System.dealloc(Box::into_raw(Box::new(1u64)).cast(), layout);
        let grown = System.realloc(Box::into_raw(Box::new(2u64)).cast(), layout, 800);
        println!("{:?}", Vec::from_raw_parts(grown.cast::<u64>(), 1, 100));
    }
}
