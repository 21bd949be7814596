//! A thread has its stack and its thread-local variables in a heap, and no other stack for signals.

use std::cell::UnsafeCell;
use std::ffi::c_void;

thread_local!(static SEEN: UnsafeCell<[u8; 8]> = const { UnsafeCell::new([0; 8]) });

#[inline(never)]
fn record(at: usize, value: u8) {
    let seen = std::hint::black_box(SEEN.with(UnsafeCell::get).cast::<u8>());
    unsafe { seen.add(at).write(value) };
}

extern "C" fn handler(signal: i32) {
    record(1, signal as u8);
    unsafe { libc::write(1, c"signal\n".as_ptr().cast(), 7) };
}

extern "C" fn work(_: *mut c_void) -> *mut c_void {
    record(0, 1);
    unsafe { libc::raise(libc::SIGUSR1) };
    println!("{:?}", SEEN.with(|it| unsafe { *it.get() }));
    std::ptr::null_mut()
}

fn main() {
    let mut stack = vec![0u128; 1 << 19];
    let none = std::ptr::null_mut();
    unsafe {
        libc::signal(libc::SIGUSR1, handler as *const () as usize);
        let (mut attributes, mut thread) = std::mem::zeroed();
        libc::pthread_attr_init(&mut attributes);
        let size = size_of_val(&stack[..]);
        libc::pthread_attr_setstack(&mut attributes, stack.as_mut_ptr().cast(), size);
        assert_eq!(
            libc::pthread_create(&mut thread, &attributes, work, none),
            0
        );
        libc::pthread_join(thread, none.cast());
    }
}
