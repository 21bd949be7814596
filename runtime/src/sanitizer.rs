//! The functions that C compiled with `-fsanitize=kernel-address` calls before each access.
//!
//! They are assembly so that a passing check is a few instructions, and a failing one knows its
//! caller. They are in every program, whatever the link order. The test is the first of
//! `library::surely_allows`.

use std::arch::naked_asm;

use crate::layout::Access::{self, Read, Write};
use crate::layout::SLOT_BITS;
use crate::{check, library};

#[cfg(target_arch = "x86_64")]
mod inline_checks;

/// Makes the linker load this module's object file. Its functions alone would not, since the weak
/// stand-ins of include/cordon.h can satisfy every reference to them.
#[used]
static KEEP: u8 = 0;

macro_rules! fixed_size {
    ($($name:ident $access:ident $size:literal),* $(,)?) => {$(
        #[unsafe(no_mangle)]
        #[unsafe(naked)]
        extern "C" fn $name(address: usize) {
            #[cfg(target_arch = "x86_64")]
            naked_asm!(
                "mov rax, qword ptr [rip + cordon_current_library@GOTTPOFF]",
                "mov rax, qword ptr fs:[rax]",
                "mov rsi, rdi",
                "test rax, rax",
                "jz 2f",
                "shr rdi, {bits}",
                "and edi, 63",
                "test byte ptr [rax + rdi], {flag}",
                "jz 2f",
                "ret",
                "2:",
                "mov edi, {access}",
                "mov edx, {size}",
                "mov rcx, [rsp]",
                "jmp {report}",
                bits = const SLOT_BITS,
                flag = const library::flag_of($access),
                access = const $access as u8,
                size = const $size,
                report = sym denied,
            );
            #[cfg(target_arch = "aarch64")]
            naked_asm!(
                "mrs x1, tpidr_el0",
                "adrp x2, :gottprel:cordon_current_library",
                "ldr x2, [x2, :gottprel_lo12:cordon_current_library]",
                "ldr x1, [x1, x2]",
                "cbz x1, 2f",
                "ubfx x2, x0, {bits}, 6",
                "ldrb w1, [x1, x2]",
                "tbz w1, {bit}, 2f",
                "ret",
                "2:",
                "mov x1, x0",
                "mov w0, {access}",
                "mov x2, {size}",
                "mov x3, x30",
                "b {report}",
                bits = const SLOT_BITS,
                bit = const library::flag_of($access).ilog2(),
                access = const $access as u8,
                size = const $size,
                report = sym denied,
            );
        }
    )*};
}

fixed_size! {
    __asan_load1_noabort Read 1,
    __asan_load2_noabort Read 2,
    __asan_load4_noabort Read 4,
    __asan_load8_noabort Read 8,
    __asan_load16_noabort Read 16,
    __asan_store1_noabort Write 1,
    __asan_store2_noabort Write 2,
    __asan_store4_noabort Write 4,
    __asan_store8_noabort Write 8,
    __asan_store16_noabort Write 16,
}

extern "C" fn denied(access: Access, address: usize, size: usize, caller: usize) {
    check::foreign(access, address, size, caller);
}

/// The body of a naked function that passes its arguments on to `$target`, and then its own
/// return address. `$first` is assembly to go before that.
macro_rules! jump_with_caller {
    ($first:expr, $target:path; $_1:ident) => {
        $crate::sanitizer::jump_with_caller!(@ $first, $target, "rsi", "x1")
    };
    ($first:expr, $target:path; $_1:ident $_2:ident) => {
        $crate::sanitizer::jump_with_caller!(@ $first, $target, "rdx", "x2")
    };
    ($first:expr, $target:path; $_1:ident $_2:ident $_3:ident) => {
        $crate::sanitizer::jump_with_caller!(@ $first, $target, "rcx", "x3")
    };
    ($first:expr, $target:path; $_1:ident $_2:ident $_3:ident $_4:ident) => {
        $crate::sanitizer::jump_with_caller!(@ $first, $target, "r8", "x4")
    };
    (@ $first:expr, $target:path, $x86_64:literal, $aarch64:literal) => {{
        #[cfg(target_arch = "x86_64")]
        std::arch::naked_asm!($first, concat!("mov ", $x86_64, ", [rsp]"), "jmp {}", sym $target);
        #[cfg(target_arch = "aarch64")]
        std::arch::naked_asm!($first, concat!("mov ", $aarch64, ", x30"), "b {}", sym $target);
    }};
}
pub(crate) use jump_with_caller;

#[unsafe(no_mangle)]
#[unsafe(naked)]
extern "C" fn __asan_loadN_noabort(address: usize, size: usize) {
    jump_with_caller!("", load; address size)
}

#[unsafe(no_mangle)]
#[unsafe(naked)]
extern "C" fn __asan_storeN_noabort(address: usize, size: usize) {
    jump_with_caller!("", store; address size)
}

extern "C" fn load(address: usize, size: usize, caller: usize) {
    check::foreign(Read, address, size, caller);
}

/// c/allocations.c calls this too.
#[unsafe(export_name = "cordon_check_store")]
extern "C" fn store(address: usize, size: usize, caller: usize) {
    check::foreign(Write, address, size, caller);
}

// These tell a sanitizer when to update its shadow memory. Cordon has none.

#[unsafe(no_mangle)]
extern "C" fn __asan_handle_no_return() {}

#[unsafe(no_mangle)]
extern "C" fn __asan_before_dynamic_init(_module: usize) {}

#[unsafe(no_mangle)]
extern "C" fn __asan_after_dynamic_init() {}
