//! Checks `madvise`, `munmap` and their kin while the keys are closed.
//!
//! The kernel ignores keys for these calls, so a prebuilt library could discard a protected heap
//! with a wrong length. The program defines them in glibc's place, which all libraries then call.
//! `sigaltstack` is among them, because the kernel will write to the memory that it is given.
//! `prctl` is, because it tells `removal` that the program filters its own system calls.

use std::arch::global_asm;
use std::ffi::{CStr, c_long, c_void};
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::Relaxed;

use crate::abi::foreign::call::Call;
use crate::abi::foreign::entry::watch;

type Function = unsafe extern "C" fn(usize, usize, usize, usize, usize, usize) -> c_long;

/// As `sanitizer::KEEP`: glibc's definitions would satisfy every reference.
#[used]
static KEEP: u8 = 0;

macro_rules! interposed {
    ($($name:ident => $number:ident,)*) => {
        $(
            mod $name {
                use super::*;

                /// The definition that ours hides.
                pub static NEXT: AtomicPtr<c_void> = AtomicPtr::new(std::ptr::null_mut());

                pub unsafe extern "C" fn inspect(saved: *const usize, stack: *const usize, caller: usize) {
                    // SAFETY: `watch` passes these.
                    check(unsafe { Call::new(saved, stack, caller) }, libc::$number);
                }

                pub unsafe extern "C" fn forward(
                    a: usize, b: usize, c: usize, d: usize, e: usize, f: usize,
                ) -> c_long {
                    // SAFETY: the caller keeps the function's contract.
                    unsafe { call_next(&NEXT, libc::$number, [a, b, c, d, e, f]) }
                }
            }

            // Weak, since a program may define the function itself.
            global_asm!(
                concat!(".weak ", stringify!($name)),
                concat!(".type ", stringify!($name), ", @function"),
                concat!(stringify!($name), ":"),
                "mov r10, [rip + {inspect}@GOTPCREL]",
                "mov r11, [rip + {forward}@GOTPCREL]",
                "jmp {watch}",
                inspect = sym $name::inspect,
                forward = sym $name::forward,
                watch = sym watch,
            );
        )*

        pub fn start() {
            $(find_next(&$name::NEXT, concat!(stringify!($name), "\0"));)*
        }
    };
}

interposed! {
    madvise => SYS_madvise,
    munmap => SYS_munmap,
    mprotect => SYS_mprotect,
    mremap => SYS_mremap,
    sigaltstack => SYS_sigaltstack,
    prctl => SYS_prctl,
}

fn find_next(next: &AtomicPtr<c_void>, name: &str) {
    let name = CStr::from_bytes_with_nul(name.as_bytes()).unwrap_or_default();
    // SAFETY: the name is a C string.
    next.store(
        unsafe { libc::dlsym(libc::RTLD_NEXT, name.as_ptr()) },
        Relaxed,
    );
}

/// With open keys the caller is safe Rust or the runtime.
fn check(mut call: Call, number: c_long) {
    if super::are_closed() {
        let arguments = [(); 5].map(|()| call.next_word());
        call.enters_kernel(number, arguments);
    }
}

/// Before start-up, and in a static program, there is no next definition.
unsafe fn call_next(next: &AtomicPtr<c_void>, number: c_long, arguments: [usize; 6]) -> c_long {
    let [a, b, c, d, e, f] = arguments;
    // SAFETY: each of the functions takes up to six words, and does what its system call does.
    unsafe {
        match std::mem::transmute::<*mut c_void, Option<Function>>(next.load(Relaxed)) {
            Some(next) => next(a, b, c, d, e, f),
            None => libc::syscall(number, a, b, c, d, e, f),
        }
    }
}
