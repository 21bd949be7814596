//! Two strings that different unsafe code reads are formatted one inside the other.

use std::cell::RefCell;
use std::fmt::{self, Display, Formatter};

/// Writes to the outer string while the inner one is being made.
struct Both<'a, 'b>(RefCell<&'a mut Formatter<'b>>);

impl Display for Both<'_, '_> {
    fn fmt(&self, inner: &mut Formatter) -> fmt::Result {
        self.0.borrow_mut().write_str("outer")?;
        inner.write_str("inner")
    }
}

struct Nested;

impl Display for Nested {
    fn fmt(&self, outer: &mut Formatter) -> fmt::Result {
        let mut inner = Both(RefCell::new(outer)).to_string();
        unsafe { *inner.as_mut_ptr() = b'I' };
        outer.write_str(&inner)
    }
}

fn main() {
    let read = Nested.to_string();
    let mut written = format!("{Nested}");
    unsafe { *written.as_mut_ptr() = *read.as_ptr().add(1) };
    println!("{read} {written}");
}
