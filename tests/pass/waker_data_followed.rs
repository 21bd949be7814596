//! The data pointer of a waker that std made from an `Arc` is followed.

use std::sync::Arc;
use std::task::{Wake, Waker};

struct Task(u8);

impl Wake for Task {
    fn wake(self: Arc<Self>) {}
}

fn main() {
    let waker = Waker::from(Arc::new(Task(7)));
    println!("{}", unsafe { (*waker.data().cast::<Task>()).0 });
}
