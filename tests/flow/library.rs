//! The dependency of the programs in programs/: a source, a sink, a sanitizer, and some helpers.

use std::hint::black_box;

pub fn input() -> i32 {
    black_box(1)
}

pub fn fill(buffer: &mut [i32]) {
    buffer.fill(black_box(1));
}

pub fn public() -> i32 {
    black_box(2)
}

pub fn sanitize(value: i32) -> i32 {
    value.clamp(0, 1)
}

pub fn scrub(value: &mut i32) {
    *value &= 1;
}

pub fn output<T>(value: T) {
    black_box(value);
}

pub fn second<A, B>(_: A, b: B) -> B {
    b
}

pub fn log(value: i32) {
    output(value); //~ FLOW in programs
}

pub use inner::Vault;

mod inner {
    #[derive(Default)]
    pub struct Vault {
        key: i32,
        pub uses: i32,
    }

    impl Vault {
        pub fn key(&mut self) -> i32 {
            self.uses += 1;
            self.key
        }
    }
}

pub fn outside() -> Vec<u8> {
    black_box(vec![1; 16])
}

pub fn poll(future: impl Future) {
    let waker = std::task::Waker::noop();
    let _ = std::pin::pin!(future).poll(&mut std::task::Context::from_waker(waker));
}
