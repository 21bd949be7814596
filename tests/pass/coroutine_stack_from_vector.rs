//! A coroutine's stack is a vector. It calls libc, and lends its variables to a thread.

use corosensei::Coroutine;
use corosensei::stack::{Stack, StackPointer};
use smallvec::SmallVec;

struct Borrowed(Vec<u128>);

unsafe impl Stack for Borrowed {
    fn base(&self) -> StackPointer {
        StackPointer::new(self.0.as_ptr_range().end as usize).unwrap()
    }

    fn limit(&self) -> StackPointer {
        StackPointer::new(self.0.as_ptr() as usize).unwrap()
    }
}

#[inline(never)]
fn total(numbers: SmallVec<[u64; 8]>) -> u64 {
    numbers.into_iter().sum()
}

fn main() {
    let stack = Borrowed(vec![0; 64 << 10]);
    let mut task = Coroutine::with_stack(stack, |yielder, ()| {
        let mut numbers: SmallVec<[u64; 8]> = (1..4).collect();
        std::thread::scope(|scope| _ = scope.spawn(|| numbers.push(9)));
        yielder.suspend(total(numbers));
        let mut text = [0u8; 16];
        unsafe { libc::snprintf(text.as_mut_ptr().cast(), 16, c"%d".as_ptr(), 12345) };
        unsafe { libc::strlen(text.as_ptr().cast()) as u64 }
    });
    println!("{:?} {:?}", task.resume(()), task.resume(()));
}
