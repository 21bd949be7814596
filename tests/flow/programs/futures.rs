use std::cell::{Cell, RefCell};
use std::pin::Pin;

use marks::{input, output, poll, public};

struct Config {
    user: i32,
    password: i32,
}

async fn pause() {
    std::future::ready(()).await
}

async fn load() -> Config {
    let password = input();
    pause().await;
    Config { user: public(), password }
}

async fn user(config: &Config) -> i32 {
    pause().await;
    config.user
}

async fn swap_later(config: &mut Config) -> i32 {
    let old = std::mem::take(&mut config.password);
    pause().await;
    old
}

async fn put(to: &mut i32, value: i32) {
    pause().await;
    *to = value;
}

struct Guard(i32);

impl Drop for Guard {
    fn drop(&mut self) {
        output(self.0); //~ FLOW
    }
}

async fn handler() {
    let mut config = load().await;
    output(config.user);
    output(config.password); //~ FLOW
    output(user(&config).await);
    output(Box::pin(user(&config)).await);
    output(swap_later(&mut config).await); //~ FLOW
    let (mut a, mut b, mut boxed) = (0, 0, Box::new(0));
    put(&mut a, input()).await;
    put(&mut b, public()).await;
    *boxed = input();
    pause().await;
    output(a); //~ FLOW
    output(b);
    output(*boxed); //~ FLOW
    let erased: Pin<Box<dyn Future<Output = i32>>> = Box::pin(async move { a });
    output(erased.await); //~ FLOW
    if input() > 0 {
        pause().await;
    }
    output(b);
    let add = async |value: i32| value + b;
    output(add(input()).await); //~ FLOW
    output(add(public()).await);
}

/// The guard runs only if the future is dropped while it waits.
async fn cancelled() {
    let mut guard = Guard(input());
    pause().await;
    guard.0 = 0;
}

fn thread_locals() {
    thread_local! {
        static FIRST: RefCell<String> = RefCell::new(input().to_string());
        static SECOND: RefCell<String> = RefCell::default();
        static THIRD: Cell<i32> = const { Cell::new(0) };
        static FOURTH: Cell<i32> = const { Cell::new(0) };
    }
    THIRD.with(|it| it.set(input()));
    FIRST.with_borrow(|it| output(it)); //~ FLOW
    SECOND.with_borrow(|it| output(it));
    output(THIRD.get()); //~ FLOW
    output(FOURTH.get());
}

pub fn run() {
    poll(handler());
    poll(cancelled());
    thread_locals();
}
