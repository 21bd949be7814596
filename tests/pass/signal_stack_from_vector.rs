//! The kernel delivers a signal on a stack that Rust allocated, in the middle of a foreign call.

use std::sync::Mutex;

static EVENTS: Mutex<Vec<String>> = Mutex::new(Vec::new());

extern "C" fn handler(signal: i32) {
    EVENTS.lock().unwrap().push(format!("signal {signal}"));
}

fn main() {
    let stack = vec![0u8; 256 << 10].leak();
    let described = libc::stack_t {
        ss_sp: stack.as_mut_ptr().cast(),
        ss_flags: 0,
        ss_size: stack.len(),
    };
    unsafe {
        assert_eq!(libc::sigaltstack(&described, std::ptr::null_mut()), 0);
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handler as *const () as usize;
        action.sa_flags = libc::SA_ONSTACK;
        libc::sigaction(libc::SIGUSR1, &action, std::ptr::null_mut());
        libc::raise(libc::SIGUSR1);
        libc::raise(libc::SIGUSR1);
    }
    println!("{:?}", EVENTS.lock().unwrap());
}
