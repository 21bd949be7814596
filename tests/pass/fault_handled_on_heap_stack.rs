//! A handler for SIGSEGV runs on a stack from the heap, and maps the page that was missing.

use libc::{PROT_NONE, PROT_READ, PROT_WRITE, c_void};

extern "C" fn handler(_: i32, details: *mut libc::siginfo_t, _: *mut c_void) {
    unsafe { libc::mprotect((*details).si_addr(), 1, PROT_READ | PROT_WRITE) };
}

fn main() {
    let mut stack = Vec::<u64>::with_capacity(32 << 10);
    let described = libc::stack_t {
        ss_sp: stack.as_mut_ptr().cast(),
        ss_flags: 0,
        ss_size: 8 * stack.capacity(),
    };
    unsafe {
        let (mut action, mut before): (libc::sigaction, _) = std::mem::zeroed();
        libc::sigaltstack(&described, &mut before);
        action.sa_sigaction = handler as *const () as usize;
        action.sa_flags = libc::SA_ONSTACK | libc::SA_SIGINFO;
        libc::sigaction(libc::SIGSEGV, &action, std::ptr::null_mut());
        for round in 1..4 {
            let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
            let page = libc::mmap(std::ptr::null_mut(), 1, PROT_NONE, flags, -1, 0).cast::<u8>();
            page.write_volatile(round);
            println!("{}", page.read_volatile());
        }
        libc::sigaltstack(&before, std::ptr::null_mut());
    }
}
