//! What the tests that the wrapper puts in gcc's x86-64 assembly call when they do not pass.
//!
//! Each function takes an address in `r11` and a size in `r10`, and leaves the library's table in `r10`.
//! gcc knows nothing of the call, so it changes no other register.

use std::arch::naked_asm;
use std::sync::atomic::AtomicU32;

use cordon_layout::JUDGED_BY_START;
use cordon_layout::thread::{ALLOWED, BORDER, PROGRAM, RECENT, STACK};

use crate::layout::Access::{Read, Write};
use crate::layout::SLOT_BITS;
use crate::library;

/// As `sanitizer::KEEP`.
#[used]
static KEEP: u8 = 0;

/// The tests of `library::surely_allows` after the first. With the thread's words at `fs:rax`, it runs
/// `$passed` if a window holds the access, and otherwise goes on with `r10` as it was.
macro_rules! windows {
    ($passed:literal) => {
        concat!(
            "add r10, r11; jc 7f
            cmp r11, fs:[rax + {stack}]; jb 4f; cmp r10, fs:[rax + {stack} + 8]; ja 4f
            cmp r10, fs:[rax + {border}]; ja 4f
            3: mov r10, fs:[rax + {table}]; ",
            $passed,
            "
            4: cmp r11, fs:[rax + {below}]; jb 5f; cmp r10, fs:[rax + {below} + 8]; jbe 3b
            5: cmp r11, fs:[rax + {above}]; jb 6f; cmp r10, fs:[rax + {above} + 8]; jbe 3b
            6: cmp r11, fs:[rax + {recent}]; jb 7f; cmp r10, fs:[rax + {recent} + 8]; jbe 3b
            7: sub r10, r11"
        )
    };
}

macro_rules! entries {
    ($access:ident, $suspect:ident, $check:ident) => {
        /// For an access whose slot has not passed. It may change the flags.
        #[unsafe(no_mangle)]
        #[unsafe(naked)]
        extern "C" fn $suspect() {
            naked_asm!(
                "push rax",
                "mov rax, qword ptr [rip + cordon_current_library@GOTTPOFF]",
                windows!("pop rax; ret"),
                "pop rax",
                "jmp {check}",
                check = sym $check,
                table = const ALLOWED,
                stack = const STACK,
                border = const BORDER,
                below = const PROGRAM[0],
                above = const PROGRAM[1],
                recent = const RECENT[$access as usize],
            );
        }

        /// For any access. It keeps the flags too.
        #[unsafe(no_mangle)]
        #[unsafe(naked)]
        extern "C" fn $check() {
            naked_asm!(
                "push rax; lahf; seto al; push rax",
                "mov rax, qword ptr [rip + cordon_current_library@GOTTPOFF]",
                "cmp r10, {short}; ja 8f; cmp qword ptr fs:[rax + {table}], 0; je 8f",
                "push r11; shr r11, {bits}; and r11d, 63; add r11, fs:[rax + {table}]",
                "test byte ptr [r11], {flag}; pop r11; jnz 3f",
                windows!("pop rax; add al, 127; sahf; pop rax; ret"),
                "8: mov eax, {access}; call {judge}",
                "mov rax, qword ptr [rip + cordon_current_library@GOTTPOFF]; jmp 3b",
                short = const JUDGED_BY_START - 1,
                bits = const SLOT_BITS,
                flag = const library::flag_of($access),
                access = const $access as u8,
                judge = sym judge,
                table = const ALLOWED,
                stack = const STACK,
                border = const BORDER,
                below = const PROGRAM[0],
                above = const PROGRAM[1],
                recent = const RECENT[$access as usize],
            );
        }
    };
}

entries!(Read, cordon_inline_suspect_read, cordon_inline_check_read);
entries!(
    Write,
    cordon_inline_suspect_write,
    cordon_inline_check_write
);

/// `ecx` of the processor's first leaf, once it has been asked for.
static FEATURES: AtomicU32 = AtomicU32::new(0);

/// The x87, SSE, AVX, AVX-512 and APX registers. The keys' register is left out, since the judge may change it.
const SAVED_STATE: u32 = 0xe7 | 1 << 19;

/// `xsave` puts those in the first 2,688 bytes.
const ROOM_FOR_STATE: usize = 2752;

/// Calls `denied` with every register saved. `eax` holds the kind of access.
///
/// To an unwinder, its caller is the C function at the place of the access. A test's rare path lies outside
/// that function, and ends in a jump to that place.
#[unsafe(naked)]
extern "C" fn judge() {
    naked_asm!(
        ".cfi_startproc",
        "push rbp; mov rbp, rsp",
        // Above lie the way back to the entry, the two words that it saved, and the way back to C.
        ".cfi_def_cfa rbp, 40; .cfi_offset rbp, -40",
        "push rbx; .cfi_offset rbx, -48",
        "push rcx; push rdx; push rsi; push rdi; push r8; push r9",
        "mov edi, eax; mov rsi, r11; mov r8, [rbp + 32]",
        "cmp byte ptr [r8], 0xe9; jne 2f",
        "movsxd rax, dword ptr [r8 + 1]; lea r8, [r8 + rax + 5]",
        "2: push r8; .cfi_offset rip, -104",
        "sub rsp, {room}; and rsp, -64",
        "mov ebx, [rip + {features}]; test ebx, ebx; jnz 3f",
        "mov eax, 1; cpuid; mov ebx, ecx; or ebx, 1; mov [rip + {features}], ebx",
        // Bit 27 says that `xsave` is there. Its header must start as zeros.
        "3: bt ebx, 27; jc 4f; fxsave64 [rsp]; jmp 6f",
        "4: xor edx, edx; mov eax, 56",
        "5: mov [rsp + rax + 512], rdx; sub eax, 8; jnc 5b",
        "mov eax, {state}; xsave64 [rsp]",
        "6: mov rdx, r10; mov rcx, r8; call {denied}",
        "bt ebx, 27; jc 7f; fxrstor64 [rsp]; jmp 8f",
        "7: xor edx, edx; mov eax, {state}; xrstor64 [rsp]",
        "8: lea rsp, [rbp - 56]",
        "pop r9; pop r8; pop rdi; pop rsi; pop rdx; pop rcx; pop rbx; pop rbp",
        "ret",
        ".cfi_endproc",
        room = const ROOM_FOR_STATE,
        state = const SAVED_STATE,
        features = sym FEATURES,
        denied = sym super::denied,
    );
}
