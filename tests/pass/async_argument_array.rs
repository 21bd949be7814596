//! Safe code only: an array waits in a boxed future as one argument, while another is awaited.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

async fn needle() -> u8 {
    let mut ready = false;
    std::future::poll_fn(move |_| {
        if std::mem::replace(&mut ready, true) {
            Poll::Ready(9)
        } else {
            Poll::Pending
        }
    })
    .await
}

#[inline(never)]
fn find(block: [u8; 64], needle: u8) -> Option<usize> {
    memchr::memchr(needle, &block)
}

fn main() {
    let mut task: Pin<Box<dyn Future<Output = _>>> =
        Box::pin(async { find(std::array::from_fn(|at| at as u8), needle().await) });
    let mut context = Context::from_waker(Waker::noop());
    loop {
        if let Poll::Ready(found) = std::hint::black_box(&mut task).as_mut().poll(&mut context) {
            return println!("{found:?}");
        }
    }
}
