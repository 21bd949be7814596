//! A stack in a heap opens no other heap to the code that runs on it.

use std::sync::atomic::{AtomicIsize, AtomicPtr, Ordering::Relaxed};

use cases::{MARK, ask_offset, verdict};

static BUFFER: AtomicPtr<u8> = AtomicPtr::new(std::ptr::null_mut());
static AT: AtomicIsize = AtomicIsize::new(0);

extern "C" fn handler(_: i32) {
    let place = BUFFER.load(Relaxed).wrapping_offset(AT.load(Relaxed));
    unsafe { *place = 0 }; //~ ERROR: write
}

fn main() {
    let secret = vec![MARK; 64];
    let mut buffer = vec![1u8; 64];
    AT.store(ask_offset(&secret, &buffer), Relaxed);
    BUFFER.store(buffer.as_mut_ptr(), Relaxed);
    let stack = vec![0u8; 256 << 10].leak();
    let described = libc::stack_t {
        ss_sp: stack.as_mut_ptr().cast(),
        ss_flags: 0,
        ss_size: stack.len(),
    };
    unsafe {
        libc::sigaltstack(&described, std::ptr::null_mut());
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handler as *const () as usize;
        action.sa_flags = libc::SA_ONSTACK;
        libc::sigaction(libc::SIGUSR1, &action, std::ptr::null_mut());
        libc::raise(libc::SIGUSR1);
    }
    verdict(&secret, buffer[0]);
}
