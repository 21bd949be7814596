//! What the kernel tells a handler of a fault.

use libc::{mcontext_t, siginfo_t};

use crate::layout::Access;

pub struct Fault {
    pub address: usize,
    pub instruction: usize,
    /// An emulator may not say.
    pub access: Option<Access>,
}

impl Fault {
    pub fn of(info: &siginfo_t, machine: &mcontext_t) -> Fault {
        let (instruction, was_write) = instruction_and_kind(machine);
        Fault {
            // SAFETY: every SIGSEGV has room for an address.
            address: unsafe { info.si_addr() }.addr(),
            instruction,
            access: was_write.map(|it| if it { Access::Write } else { Access::Read }),
        }
    }
}

#[cfg(target_arch = "x86_64")]
fn instruction_and_kind(machine: &mcontext_t) -> (usize, Option<bool>) {
    /// In a page fault's error code.
    const WAS_WRITE: i64 = 2;
    let register = |name: i32| machine.gregs[name as usize];
    (
        register(libc::REG_RIP) as usize,
        Some(register(libc::REG_ERR) & WAS_WRITE != 0),
    )
}

/// A list of records follows the registers, as the kernel's asm/sigcontext.h describes.
#[cfg(target_arch = "aarch64")]
fn instruction_and_kind(machine: &mcontext_t) -> (usize, Option<bool>) {
    const RECORDS_AT: usize = 288;
    const SYNDROME: u32 = 0x4553_5201;
    const WAS_WRITE: u32 = 1 << 6;
    let mut at = RECORDS_AT;
    while at + 16 <= size_of::<mcontext_t>() {
        // SAFETY: those bytes lie in the context.
        let [kind, size, content] = unsafe {
            std::ptr::from_ref(machine)
                .byte_add(at)
                .cast::<[u32; 3]>()
                .read_unaligned()
        };
        match (kind, size) {
            (SYNDROME, _) => return (machine.pc as usize, Some(content & WAS_WRITE != 0)),
            (_, 0) => break,
            _ => at += size as usize,
        }
    }
    (machine.pc as usize, None)
}
