//! The stack for signals is a local array, and then a static one.

const SIZE: usize = 64 << 10;

static mut SPARE: [u8; SIZE] = [0; SIZE];

extern "C" fn handler(signal: i32) {
    let line = [b'0' + signal as u8 % 10, b'\n'];
    unsafe { libc::write(1, line.as_ptr().cast(), 2) };
}

fn raise_on(stack: *mut [u8; SIZE]) {
    let described = libc::stack_t {
        ss_sp: stack.cast(),
        ss_flags: 0,
        ss_size: SIZE,
    };
    unsafe {
        let (mut action, mut before): (libc::sigaction, _) = std::mem::zeroed();
        assert_eq!(libc::sigaltstack(&described, &mut before), 0);
        action.sa_sigaction = handler as *const () as usize;
        action.sa_flags = libc::SA_ONSTACK;
        libc::sigaction(libc::SIGUSR2, &action, std::ptr::null_mut());
        libc::raise(libc::SIGUSR2);
        libc::sigaltstack(&before, std::ptr::null_mut());
    }
}

fn main() {
    raise_on(&mut [0; SIZE]);
    raise_on(&raw mut SPARE);
}
