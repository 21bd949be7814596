//! A boxed trait object is turned into an `Arc`, and a method then reads its own table unchecked.

use std::sync::Arc;

trait Classifier {
    fn class(&self, byte: u8) -> u8;
}

struct Table([u8; 256]);

impl Classifier for Table {
    fn class(&self, byte: u8) -> u8 {
        unsafe { *self.0.get_unchecked(usize::from(byte)) }
    }
}

fn build() -> Box<dyn Classifier> {
    Box::new(Table(std::array::from_fn(|at| at as u8 / 16)))
}

fn main() {
    let shared: Arc<dyn Classifier> = Arc::from(build());
    println!(
        "{}",
        std::hint::black_box(shared).class(std::hint::black_box(200))
    );
}
