//! An executor from before `Waker::data` finds its task by a transmute.

use std::sync::{Arc, Mutex};
use std::task::{Wake, Waker};

struct Task {
    id: u32,
    name: Mutex<String>,
}

impl Wake for Task {
    fn wake(self: Arc<Self>) {}
}

fn main() {
    let name = Mutex::new("task".repeat(2));
    let task = Arc::new(Task { id: 4, name });
    let waker = Waker::from(task.clone());
    let words = unsafe { std::mem::transmute::<&Waker, &[*const (); 2]>(&waker) };
    let data = words.iter().find(|it| **it == Arc::as_ptr(&task).cast());
    let found = unsafe { &*data.unwrap().cast::<Task>() };
    unsafe { *found.name.lock().unwrap().as_mut_ptr() = b'T' };
    println!("{} {}", found.id, found.name.lock().unwrap());
}
