//! Pointers are compressed to distances from a base that lies in the heap.

struct Space {
    base: Box<u64>,
}

impl Space {
    fn compress(&self, text: *mut String) -> isize {
        text as isize - &raw const *self.base as isize
    }

    fn expand(&self, distance: isize) -> *mut String {
        (&raw const *self.base as isize + distance) as *mut String
    }
}

fn main() {
    let space = Space { base: Box::new(0) };
    let handles = vec![space.compress(Box::into_raw(Box::new("far".to_owned())))];
    let text = unsafe { Box::from_raw(space.expand(std::hint::black_box(handles)[0])) };
    println!("{:?}", memchr::memchr(b'r', text.as_bytes()));
}
