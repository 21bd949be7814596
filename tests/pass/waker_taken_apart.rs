//! A hand-made waker is taken apart by `data` and `vtable`, and put together again.

use std::cell::RefCell;
use std::rc::Rc;
use std::task::{RawWaker, RawWakerVTable, Waker};

struct Task {
    log: RefCell<Vec<u8>>,
    step: u8,
}

static TABLE: RawWakerVTable =
    RawWakerVTable::new(|it| RawWaker::new(it, &TABLE), wake, wake, drop);

fn wake(data: *const ()) {
    let task = unsafe { &*data.cast::<Task>() };
    unsafe { *task.log.borrow_mut().as_mut_ptr() += task.step };
}

fn task(step: u8) -> Rc<Task> {
    let log = RefCell::new(vec![0; 4]);
    Rc::new(Task { log, step })
}

fn main() {
    let (one, other) = (task(1), task(5));
    let waker = unsafe { Waker::new(Rc::as_ptr(&one).cast(), &TABLE) };
    let second = unsafe { Waker::new(Rc::as_ptr(&other).cast(), waker.vtable()) };
    second.wake_by_ref();
    let seen = unsafe { &*waker.data().cast::<Task>() };
    unsafe { *seen.log.borrow_mut().as_mut_ptr().add(1) = 9 };
    waker.wake();
    println!("{:?} {:?}", one.log.borrow(), other.log.borrow());
}
