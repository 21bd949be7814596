//! A wrong pointer makes a secret the stack for signals, where the kernel would write a frame.
//@ report: write

use cases::{MARK, ask_offset, verdict};

extern "C" fn handler(_: i32) {}

fn main() {
    let secret = vec![MARK; 64 << 10];
    let mut buffer = vec![1u8; 64 << 10];
    let at = ask_offset(&secret, &buffer);
    let described = libc::stack_t {
        ss_sp: buffer.as_mut_ptr().wrapping_offset(at).cast(),
        ss_flags: 0,
        ss_size: buffer.len(),
    };
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handler as *const () as usize;
        action.sa_flags = libc::SA_ONSTACK;
        libc::sigaction(libc::SIGUSR1, &action, std::ptr::null_mut());
        libc::syscall(libc::SYS_sigaltstack, &described, 0usize);
        libc::raise(libc::SIGUSR1);
    }
    verdict(&secret, 0);
}
