//! Turns a fault on a closed key into a violation.

use std::arch::x86_64::__cpuid_count;
use std::sync::atomic::Ordering::Relaxed;

use libc::{mcontext_t, siginfo_t};

use super::{OUR_BITS, groups};
use crate::heaps::slots;
use crate::layout::Access;
use crate::report::{Site, Violation};
use crate::signals::{Fault, on_large_stack};
use crate::{audit, judge, library, output, stacks};

const SEGV_PKUERR: i32 = 4;

/// Returns true if the fault was on one of our keys, and the instruction can now be run again.
pub fn handle(info: &siginfo_t, machine: &mut mcontext_t) -> bool {
    let fault = Fault::of(info, machine);
    let (address, access) = (fault.address, fault.access.unwrap_or(Access::Write));
    let heap = slots::owner(address).filter(|heap| super::guard(*heap));
    if info.si_code != SEGV_PKUERR || heap.is_none() {
        return false;
    }
    stacks::in_heaps::note(machine.gregs[libc::REG_RSP as usize] as usize);
    let is_denied = judge::denies_start(address, 1, library::denial(library::number(), access))
        && !library::may_be_another_library(access, address, 1, 1);
    let bits = if is_denied {
        let violation = Violation {
            access,
            address,
            size: None,
            heap,
            site: Site::Code(fault.instruction),
        };
        match audit::ENABLED {
            true => violation.raise(),
            false => on_large_stack(&mut || violation.raise()),
        }
        // An audit goes on, with the keys open until the gate is restored.
        0
    } else {
        // The kernel starts a signal handler with no access to any key, and a thread that C starts
        // has the keys of one library.
        groups::closed_bits(library::number())
    };
    set_keys_on_return(machine, bits).unwrap_or_else(|| {
        let why = format_args!("cannot go on after a key fault: the kernel saved no key state");
        output::line(libc::STDERR_FILENO, why);
        false
    })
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
