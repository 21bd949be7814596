//! A handler's variable moves off the stack for the first time while the thread may be in the allocator.

use std::hint::black_box;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::SeqCst;

static WRITTEN: AtomicU32 = AtomicU32::new(0);

extern "C" fn handle(_: i32) {
    let mut text = [0u8; 32];
    let filled = unsafe { libc::getrandom(text.as_mut_ptr().cast(), text.len(), 0) };
    WRITTEN.fetch_add(u32::from(filled == 32), SeqCst);
}

fn main() {
    let often = libc::timeval {
        tv_sec: 0,
        tv_usec: 2000,
    };
    let timer = libc::itimerval {
        it_interval: often,
        it_value: often,
    };
    unsafe {
        libc::signal(libc::SIGALRM, handle as *const () as usize);
        let null = std::ptr::null_mut::<libc::itimerval>();
        libc::syscall(libc::SYS_setitimer, libc::ITIMER_REAL, &timer, null);
    }
    while WRITTEN.load(SeqCst) < 20 {
        black_box(vec![1u8; 200_000]);
    }
    println!("handled");
}
