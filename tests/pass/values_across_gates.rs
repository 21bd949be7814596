//! The arguments and results of foreign calls lie in the private heap, which a gate closes.

use std::hint::black_box;
use std::task::{Context, Poll, Waker};

#[derive(Clone, Copy, Debug)]
#[repr(C)]
struct Wide([u64; 12]);

unsafe extern "C" {
    safe fn wide_sum(wide: Wide) -> u64;
    safe fn wide_of(value: u64) -> Wide;
    safe fn twice(value: u64) -> u64;
}

#[inline(never)]
fn sum(wide: &Wide) -> u64 {
    wide_sum(*wide)
}

#[inline(never)]
fn make(value: u64) -> Wide {
    wide_of(value)
}

#[inline(never)]
fn refill(wide: &mut Wide) {
    *wide = make(3);
}

#[inline(never)]
fn adjacent(numbers: &mut [u64; 2]) -> u64 {
    let first = twice(numbers[0]);
    numbers[1] = first;
    let second = twice(numbers[1]);
    let third = twice(second);
    twice(third)
}

async fn pause() {
    let mut paused = false;
    std::future::poll_fn(|_| {
        if std::mem::replace(&mut paused, true) {
            Poll::Ready(())
        } else {
            Poll::Pending
        }
    })
    .await
}

async fn in_future() -> u64 {
    let (number, wide) = (twice(2), wide_of(5));
    let kept = wide_of(number);
    pause().await;
    wide_sum(wide) + wide_sum(kept) + twice(number)
}

fn main() {
    let mut boxed = black_box(Box::new(Wide([1; 12])));
    println!("{}", sum(&boxed));
    refill(&mut boxed);
    let mut numbers = black_box(Box::new([1, 0]));
    println!("{boxed:?} {} {numbers:?}", adjacent(&mut numbers));

    let mut future = black_box(Box::pin(in_future()));
    for _ in 0..2 {
        println!(
            "{:?}",
            future
                .as_mut()
                .poll(&mut Context::from_waker(Waker::noop()))
        );
    }
}
