//! An iterator with an inline table waits in a boxed future, and std then calls its `next`.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

struct Table([u8; 64], usize);

impl Iterator for Table {
    type Item = u8;

    #[inline(never)]
    fn next(&mut self) -> Option<u8> {
        self.1 = self.1.checked_sub(1)?;
        Some(unsafe { *self.0.get_unchecked(self.1) })
    }
}

async fn start() -> u32 {
    let mut ready = false;
    std::future::poll_fn(move |_| {
        if std::mem::replace(&mut ready, true) {
            Poll::Ready(1)
        } else {
            Poll::Pending
        }
    })
    .await
}

fn main() {
    let sum = async { Table([2; 64], 64).fold(start().await, |sum, byte| sum + u32::from(byte)) };
    let mut task: Pin<Box<dyn Future<Output = u32>>> = Box::pin(sum);
    let mut context = Context::from_waker(Waker::noop());
    loop {
        if let Poll::Ready(sum) = std::hint::black_box(&mut task).as_mut().poll(&mut context) {
            return println!("{sum}");
        }
    }
}
