//! A timer interrupts a call that is given nothing of the signal's stack, which lies in a heap.
//! The program sets that stack through libc's function and through `syscall`.

use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

static PIPE: AtomicI32 = AtomicI32::new(0);

extern "C" fn handler(_: i32, details: *mut libc::siginfo_t, _: *mut libc::c_void) {
    let byte = [unsafe { (*details).si_signo } as u8];
    unsafe { libc::write(PIPE.load(Relaxed), byte.as_ptr().cast(), 1) };
}

fn wait_for_timer(set_stack: fn(&libc::stack_t) -> i64) {
    let mut stack = vec![0u8; 64 << 10].into_boxed_slice();
    let mut described = libc::stack_t {
        ss_sp: stack.as_mut_ptr().cast(),
        ss_flags: 0,
        ss_size: stack.len(),
    };
    let (mut ends, mut byte) = ([0; 2], [0u8]);
    assert_eq!(set_stack(&described), 0);
    unsafe {
        libc::pipe(ends.as_mut_ptr());
        PIPE.store(ends[1], Relaxed);
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handler as *const () as usize;
        action.sa_flags = libc::SA_ONSTACK | libc::SA_SIGINFO | libc::SA_RESTART;
        libc::sigaction(libc::SIGALRM, &action, std::ptr::null_mut());
        let mut timer: libc::itimerval = std::mem::zeroed();
        timer.it_value.tv_usec = 50_000;
        libc::setitimer(libc::ITIMER_REAL, &timer, std::ptr::null_mut());
        libc::read(ends[0], byte.as_mut_ptr().cast(), 1);
    }
    described.ss_flags = libc::SS_DISABLE;
    assert_eq!(set_stack(&described), 0);
    println!("{byte:?}");
}

fn main() {
    // Each in a process of its own, since the first would open the heap for the second.
    let child = unsafe { libc::fork() };
    if child == 0 {
        wait_for_timer(|it| unsafe { libc::syscall(libc::SYS_sigaltstack, it, 0usize) });
        return;
    }
    let mut status = 0;
    unsafe { libc::waitpid(child, &mut status, 0) };
    println!("{status}");
    wait_for_timer(|it| unsafe { libc::sigaltstack(it, std::ptr::null_mut()).into() });
}
