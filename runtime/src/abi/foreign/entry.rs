//! The two ways to define a checked function: `checked!` is quick, and `watched!` takes any call.

use std::arch::naked_asm;

/// The start of every checked function. C that defines the function for itself is checked already,
/// and takes over here: the wrapper names its definition `cordon_own_<name>`.
#[rustfmt::skip]
macro_rules! unless_c_has_its_own {
    ($name:ident) => {
        concat!(
            jump!(), " cordon_own_", stringify!($name), "\n",
            ".weak cordon_own_", stringify!($name), "\n",
            ".hidden cordon_own_", stringify!($name), "\n",
            "cordon_own_", stringify!($name), ":",
        )
    };
}

#[cfg(target_arch = "x86_64")]
macro_rules! jump {
    () => {
        "jmp"
    };
}

#[cfg(target_arch = "aarch64")]
macro_rules! jump {
    () => {
        "b"
    };
}

/// Defines functions of up to four parameters. `reads(p, size)` and `writes(p, size)` name the
/// extents to check before the real call.
macro_rules! checked {
    ($(
        fn $name:ident($($parameter:ident: $type:ty),*) $(-> $result:ty)?
        where $($verb:ident($pointer:ident, $size:expr)),+;
    )*) => {
        /// As `sanitizer::KEEP`.
        #[used]
        static KEEP: u8 = 0;

        $(
            #[doc = concat!("libc's `", stringify!($name), "`, checked.")]
            ///
            /// # Safety
            /// As for libc's function.
            #[unsafe(export_name = concat!("cordon_checked_", stringify!($name)))]
            #[unsafe(naked)]
            pub unsafe extern "C" fn $name($($parameter: $type),*) $(-> $result)? {
                $crate::sanitizer::jump_with_caller!(
                    unless_c_has_its_own!($name), checked_call::$name; $($parameter)*
                )
            }
        )*

        // Not "C-unwind", which would bar the runtime from programs with `panic = "abort"`.
        mod real {
            use super::*;
            unsafe extern "C" {
                $(pub fn $name($($parameter: $type),*) $(-> $result)?;)*
            }
        }

        mod checked_call {
            use super::*;
            $(pub unsafe extern "C" fn $name($($parameter: $type,)* caller: usize) $(-> $result)? {
                $($verb($pointer.addr(), $size, caller);)+
                // SAFETY: the caller keeps the contract of libc's function.
                unsafe { real::$name($($parameter),*) }
            })*
        }
    };
}

/// Defines functions that look at their arguments and then jump to libc with every register as it
/// was. So they can be variadic, and leave no frame for an exception or a cancellation to cross.
///
/// Each parameter is a machine word. `$call` holds the arguments that follow the named ones.
/// `weak` is 1 for functions that libc may lack.
macro_rules! watched {
    (weak = $weak:literal, $call:ident; $(fn $name:ident($($parameter:ident),*) => $check:expr;)*) => {
        /// As `sanitizer::KEEP`.
        #[used]
        static KEEP: u8 = 0;

        $(
            #[doc = concat!("libc's `", stringify!($name), "`, checked.")]
            ///
            /// # Safety
            /// As for libc's function. It must be called through a pointer of that function's type:
            /// this signature only tells the driver how many fixed parameters there are.
            #[unsafe(export_name = concat!("cordon_checked_", stringify!($name)))]
            #[unsafe(naked)]
            pub unsafe extern "C" fn $name($($parameter: usize),*) {
                #[cfg(target_arch = "x86_64")]
                std::arch::naked_asm!(
                    unless_c_has_its_own!($name),
                    concat!(".if ", $weak, "\n.weak ", stringify!($name), "\n.endif"),
                    concat!("mov r11, [rip + ", stringify!($name), "@GOTPCREL]"),
                    "lea r10, [rip + {inspect}]",
                    "jmp {watch}",
                    inspect = sym inspect::$name,
                    watch = sym super::entry::watch,
                );
                #[cfg(target_arch = "aarch64")]
                std::arch::naked_asm!(
                    unless_c_has_its_own!($name),
                    concat!(".if ", $weak, "\n.weak ", stringify!($name), "\n.endif"),
                    concat!("adrp x10, :got:", stringify!($name)),
                    concat!("ldr x10, [x10, :got_lo12:", stringify!($name), "]"),
                    "adrp x9, :got:{inspect}",
                    "ldr x9, [x9, :got_lo12:{inspect}]",
                    "b {watch}",
                    inspect = sym inspect::$name,
                    watch = sym super::entry::watch,
                );
            }
        )*

        mod inspect {
            #[allow(unused_imports)]
            use super::*;
            use crate::abi::foreign::call::Call;
            $(pub unsafe extern "C" fn $name(saved: *const usize, stack: *const usize, caller: usize) {
                // SAFETY: `watch` passes these, and the caller keeps the contract of libc's function.
                #[allow(unused_mut, unused_variables)]
                let mut $call = unsafe { Call::new(saved, stack, caller) };
                $(#[allow(unused_variables)] let $parameter = $call.next_word();)*
                $check;
            })*
        }
    };
}

/// Calls the function in `r10` with the saved integer arguments, those on the stack and the return
/// address. Then it jumps to the function in `r11`. `rax` tells a variadic function how many vector
/// registers hold arguments.
#[cfg(target_arch = "x86_64")]
#[unsafe(naked)]
pub unsafe extern "C" fn watch() {
    naked_asm!(
        ".cfi_startproc",
        "sub rsp, 200",
        ".cfi_adjust_cfa_offset 200",
        "mov [rsp], rdi",
        "mov [rsp + 8], rsi",
        "mov [rsp + 16], rdx",
        "mov [rsp + 24], rcx",
        "mov [rsp + 32], r8",
        "mov [rsp + 40], r9",
        "mov [rsp + 48], rax",
        "mov [rsp + 56], r11",
        r".irp n, 0,1,2,3,4,5,6,7",
        r"movups [rsp + 64 + 16 * \n], xmm\n",
        ".endr",
        "mov rdi, rsp",
        "lea rsi, [rsp + 208]",
        "mov rdx, [rsp + 200]",
        "call r10",
        r".irp n, 0,1,2,3,4,5,6,7",
        r"movups xmm\n, [rsp + 64 + 16 * \n]",
        ".endr",
        "mov rdi, [rsp]",
        "mov rsi, [rsp + 8]",
        "mov rdx, [rsp + 16]",
        "mov rcx, [rsp + 24]",
        "mov r8, [rsp + 32]",
        "mov r9, [rsp + 40]",
        "mov rax, [rsp + 48]",
        "mov r11, [rsp + 56]",
        "add rsp, 200",
        ".cfi_adjust_cfa_offset -200",
        "jmp r11",
        ".cfi_endproc",
    )
}

/// Calls the function in `x9` with the saved integer arguments, those on the stack and the return
/// address. Then it jumps to the function in `x10`.
#[cfg(target_arch = "aarch64")]
#[unsafe(naked)]
pub unsafe extern "C" fn watch() {
    naked_asm!(
        ".cfi_startproc",
        "sub sp, sp, 208",
        ".cfi_adjust_cfa_offset 208",
        "stp x0, x1, [sp]",
        "stp x2, x3, [sp, 16]",
        "stp x4, x5, [sp, 32]",
        "stp x6, x7, [sp, 48]",
        "stp x10, x30, [sp, 64]",
        ".cfi_rel_offset x30, 72",
        "stp q0, q1, [sp, 80]",
        "stp q2, q3, [sp, 112]",
        "stp q4, q5, [sp, 144]",
        "stp q6, q7, [sp, 176]",
        "mov x0, sp",
        "add x1, sp, 208",
        "mov x2, x30",
        "blr x9",
        "ldp x0, x1, [sp]",
        "ldp x2, x3, [sp, 16]",
        "ldp x4, x5, [sp, 32]",
        "ldp x6, x7, [sp, 48]",
        "ldp x17, x30, [sp, 64]",
        ".cfi_restore x30",
        "ldp q0, q1, [sp, 80]",
        "ldp q2, q3, [sp, 112]",
        "ldp q4, q5, [sp, 144]",
        "ldp q6, q7, [sp, 176]",
        "add sp, sp, 208",
        ".cfi_adjust_cfa_offset -208",
        "br x17",
        ".cfi_endproc",
    )
}
