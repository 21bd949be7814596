//! Lets a signal's handler start on a stack that has a key.

use std::arch::naked_asm;

/// Defines an entry to `$handler` that opens our keys before anything touches the stack. The kernel
/// starts a handler with all keys closed, and puts them back as they were on return.
macro_rules! entry_with_open_keys {
    ($name:ident => $handler:ident) => {
        #[unsafe(naked)]
        extern "C" fn $name(_: c_int, _: *mut siginfo_t, _: *mut c_void) {
            std::arch::naked_asm!(
                "mov r11, [rip + {handler}@GOTPCREL]",
                "jmp {open}",
                handler = sym $handler,
                open = sym $crate::keys::open_and_jump,
            )
        }
    };
}
pub(crate) use entry_with_open_keys;

/// Jumps to the function in `r11`, with the first three arguments as they were.
#[unsafe(naked)]
pub unsafe extern "C" fn open_and_jump() {
    naked_asm!(
        ".cfi_startproc",
        "mov r9, [rip + {our_bits}@GOTPCREL]",
        "mov r9d, [r9]",
        "test r9d, r9d",
        "jz 2f",
        "mov r8, rdx",
        "xor ecx, ecx",
        "rdpkru",
        "not r9d",
        "and eax, r9d",
        "wrpkru",
        "mov rdx, r8",
        "2:",
        "jmp r11",
        ".cfi_endproc",
        our_bits = sym super::OUR_BITS,
    )
}
