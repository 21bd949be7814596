//! A stack for work in a signal handler, whose frame takes much of the small one that std gives it.

use std::arch::naked_asm;
use std::{mem, ptr};

use crate::heaps::system::{self, READ_WRITE};

const SIZE: usize = 256 << 10;

/// With no memory for a new stack, `work` runs on the present one.
pub fn on_large_stack(mut work: &mut dyn FnMut()) {
    unsafe extern "C" fn run(work: *mut ()) {
        // SAFETY: it is the pointer from below.
        unsafe { (*work.cast::<&mut dyn FnMut()>())() }
    }
    let Some(start) = system::map(0, SIZE, READ_WRITE) else {
        return work();
    };
    // SAFETY: the stack is new and aligned, and the sets are locals. Signals are held back, since
    // the kernel would take the small stack for unused and start another handler on it.
    unsafe {
        let (mut all, mut before) = (mem::zeroed(), mem::zeroed());
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_SETMASK, &all, &mut before);
        call_at((&raw mut work).cast(), run, start + SIZE);
        libc::pthread_sigmask(libc::SIG_SETMASK, &before, ptr::null_mut());
        system::unmap(start..start + SIZE);
    }
}

/// The unwinder can follow this frame back to the old stack.
#[unsafe(naked)]
unsafe extern "C" fn call_at(argument: *mut (), run: unsafe extern "C" fn(*mut ()), top: usize) {
    #[cfg(target_arch = "x86_64")]
    naked_asm!(
        ".cfi_startproc",
        "push rbp",
        "mov rbp, rsp",
        ".cfi_def_cfa rbp, 16",
        ".cfi_offset rbp, -16",
        "mov rsp, rdx",
        "call rsi",
        "leave",
        "ret",
        ".cfi_endproc",
    );
    #[cfg(target_arch = "aarch64")]
    naked_asm!(
        ".cfi_startproc",
        "stp x29, x30, [sp, -16]!",
        "mov x29, sp",
        ".cfi_def_cfa x29, 16",
        ".cfi_offset x29, -16",
        ".cfi_offset x30, -8",
        "mov sp, x2",
        "blr x1",
        "mov sp, x29",
        "ldp x29, x30, [sp], 16",
        "ret",
        ".cfi_endproc",
    );
}
