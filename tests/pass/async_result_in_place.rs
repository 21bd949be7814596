//! A function fills a `MaybeUninit` and returns it, straight into a variable of a boxed future.

use std::mem::MaybeUninit;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

#[inline(never)]
unsafe fn expand(seed: u8, out: *mut u8) {
    for at in 0..128 {
        unsafe { out.add(at).write(seed.wrapping_mul(at as u8)) };
    }
}

#[inline(never)]
fn schedule(seed: u8) -> [u8; 128] {
    let mut out = MaybeUninit::<[u8; 128]>::uninit();
    unsafe {
        expand(seed, out.as_mut_ptr().cast());
        out.assume_init()
    }
}

fn main() {
    let mut task: Pin<Box<dyn Future<Output = u32>>> = Box::pin(async {
        let key = schedule(std::hint::black_box(3));
        let mut ready = false;
        std::future::poll_fn(|_| {
            if std::mem::replace(&mut ready, true) {
                Poll::Ready(())
            } else {
                Poll::Pending
            }
        })
        .await;
        key.iter().map(|byte| u32::from(*byte)).sum()
    });
    let mut context = Context::from_waker(Waker::noop());
    loop {
        if let Poll::Ready(sum) = std::hint::black_box(&mut task).as_mut().poll(&mut context) {
            return println!("{sum}");
        }
    }
}
