//! Turns a fault on a closed key into a violation.

use std::arch::asm;
use std::arch::x86_64::__cpuid_count;
use std::sync::atomic::Ordering::Relaxed;

use libc::{mcontext_t, siginfo_t};

use super::{CLOSED_BITS, OUR_BITS};
use crate::layout::{Access, Heap};
use crate::report::{Site, Violation};
use crate::{audit, judge, output};

const SEGV_PKUERR: i32 = 4;
/// In a page fault's error code.
const WAS_WRITE: i64 = 2;

/// Returns true if the fault was on one of our keys, and the instruction can now be run again.
pub fn handle(info: &siginfo_t, machine: &mut mcontext_t) -> bool {
    // SAFETY: every SIGSEGV has room for an address.
    let address = unsafe { info.si_addr() }.addr();
    let (SEGV_PKUERR, heap @ Some(Heap::Private | Heap::Lent)) = (info.si_code, Heap::of(address))
    else {
        return false;
    };
    let access = match machine.gregs[libc::REG_ERR as usize] & WAS_WRITE {
        0 => Access::Read,
        _ => Access::Write,
    };
    let bits = if judge::denies_start(address, 1, access.denial()) {
        let site = Site::Code(machine.gregs[libc::REG_RIP as usize] as usize);
        let violation = Violation {
            access,
            address,
            size: None,
            heap: heap.map(Heap::number),
            site,
        };
        raise(&violation);
        // An audit goes on, with the keys open until the gate is restored.
        0
    } else {
        // The kernel starts a signal handler with no access to any key, but it may read lent.
        CLOSED_BITS.load(Relaxed)
    };
    set_keys_on_return(machine, bits).unwrap_or_else(|| {
        let why = format_args!("cannot go on after a key fault: the kernel saved no key state");
        output::line(libc::STDERR_FILENO, why);
        false
    })
}

/// Prints the report on a stack of its own: the signal frame takes much of the small one that std
/// gives to handlers.
fn raise(violation: &Violation) {
    const STACK_SIZE: usize = 256 << 10;
    extern "C" fn report(violation: &Violation) -> ! {
        violation.raise();
        std::process::abort()
    }

    if !audit::ENABLED {
        let protection = libc::PROT_READ | libc::PROT_WRITE;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: the stack is new and aligned, and the old one is never returned to.
        unsafe {
            let stack = libc::mmap(std::ptr::null_mut(), STACK_SIZE, protection, flags, -1, 0);
            if stack != libc::MAP_FAILED {
                asm!(
                    "mov rsp, {top}",
                    "call {report}",
                    top = in(reg) stack.byte_add(STACK_SIZE),
                    report = sym report,
                    in("rdi") violation,
                    options(noreturn),
                );
            }
        }
    }
    violation.raise();
}

/// Changes the PKRU in the signal frame, and says whether it differs from before.
///
/// The frame holds an XSAVE area, as the kernel's asm/sigcontext.h describes.
fn set_keys_on_return(machine: &mut mcontext_t, bits: u32) -> Option<bool> {
    const MAGIC_AT: usize = 464;
    const MAGIC: u32 = 0x4650_5853;
    const SIZE_AT: usize = 480;
    const SAVED_PARTS_AT: usize = 512;
    const PKRU_PART: u32 = 9;

    let area = std::ptr::NonNull::new(machine.fpregs)?;
    // SAFETY: the first 512 bytes are always there, and they tell how many more are.
    unsafe {
        let word = |offset: usize| area.byte_add(offset).cast::<u32>().as_ptr();
        let pkru_at = __cpuid_count(0xd, PKRU_PART).ebx as usize;
        if *word(MAGIC_AT) != MAGIC || (*word(SIZE_AT) as usize) < pkru_at + 4 {
            return None;
        }
        let old = *word(pkru_at);
        let new = old & !OUR_BITS.load(Relaxed) | bits;
        *word(pkru_at) = new;
        *word(SAVED_PARTS_AT) |= 1 << PKRU_PART;
        Some(new != old)
    }
}
