//! A struct that ends in a trait object moves from a box to an `Rc`, and its destructor wipes it.

use std::rc::Rc;

trait Key {}

struct Bytes([u8; 32]);

impl Key for Bytes {}

impl Drop for Bytes {
    fn drop(&mut self) {
        unsafe { std::ptr::write_volatile(&mut self.0, [0; 32]) };
        println!("wiped");
    }
}

struct Labelled<K: ?Sized> {
    label: u8,
    _key: K,
}

fn main() {
    let boxed: Box<Labelled<dyn Key>> = Box::new(Labelled {
        label: 3,
        _key: Bytes([1; 32]),
    });
    let shared: Vec<Rc<Labelled<dyn Key>>> = vec![boxed].into_iter().map(Rc::from).collect();
    println!("{}", shared[0].label);
}
