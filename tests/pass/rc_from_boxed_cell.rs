//! A `Box<RefCell<dyn Trait>>` becomes an `Rc`, and a `Box<dyn Fn>` an `Arc`; each then touches itself.

use std::{cell::RefCell, rc::Rc, sync::Arc};

fn main() {
    let boxed: Box<RefCell<dyn AsMut<[u8]>>> = Box::new(RefCell::new([1u8; 4]));
    let shared: Rc<RefCell<dyn AsMut<[u8]>>> = boxed.into();
    unsafe { *shared.borrow_mut().as_mut().as_mut_ptr() = 2 };
    let table = [3u8; 4];
    let job: Box<dyn Fn() -> u8> = Box::new(move || unsafe { *table.as_ptr() });
    println!("{}", Arc::<dyn Fn() -> u8>::from(job)());
}
