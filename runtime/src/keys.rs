//! Memory protection keys: one on the private heap and one on the lent heap.
//!
//! A thread's PKRU register has two bits for each key, which forbid access and writing. The gates
//! change only the bits of these two keys, since the program may have keys of its own.

use std::arch::asm;
use std::ops::Range;
use std::panic::Location;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI32, AtomicU32};

use crate::layout::Heap;

mod destructors;
mod fault;
mod mappings;
mod seccomp;
mod signals;

const NO_ACCESS: u32 = 1;
const NO_WRITE: u32 = 2;

/// The keys of the private and the lent heap.
static KEYS: [AtomicI32; 2] = [const { AtomicI32::new(0) }; 2];
/// The four bits of those keys, or zero when keys are not in use.
static OUR_BITS: AtomicU32 = AtomicU32::new(0);
/// Those of them that are set while foreign code runs.
static CLOSED_BITS: AtomicU32 = AtomicU32::new(0);

/// Gets keys for the heaps, open for this thread and those that it starts, or says why it cannot.
pub fn start() -> Result<(), &'static str> {
    if !destructors::are_intercepted() {
        return Err("it is linked statically, where Cordon cannot use them");
    }
    mappings::start();
    // Leaf 7, ECX bit 4: the kernel has turned keys on. Asking the kernel instead could break a
    // seccomp filter's rules on a machine that has none.
    #[allow(unused_unsafe)]
    // SAFETY: every x86-64 processor has the instruction.
    let present = unsafe {
        use std::arch::x86_64::{__cpuid, __cpuid_count};
        __cpuid(0).eax >= 7 && __cpuid_count(7, 0).ecx & (1 << 4) != 0
    };
    if !present {
        return Err("this processor or kernel has none");
    }
    match seccomp::try_key_calls() {
        seccomp::Verdict::Allowed => {}
        seccomp::Verdict::Forbidden => return Err("a seccomp filter forbids them"),
        seccomp::Verdict::Unknown => {
            let why = "it cannot start a process to test whether its seccomp filter allows them";
            // Keys may be there for the taking, so this is the one loss that is not silent.
            if !cfg!(feature = "mpk") {
                let note = format_args!("note: running without protection keys, because {why}");
                crate::output::line(libc::STDERR_FILENO, note);
            }
            return Err(why);
        }
    }
    // SAFETY: allocating a key changes no memory's protection.
    let keys = [(); 2].map(|()| unsafe { libc::syscall(libc::SYS_pkey_alloc, 0, 0) } as i32);
    if keys.contains(&-1) {
        for key in keys.into_iter().filter(|&key| key != -1) {
            // SAFETY: no memory has this key.
            unsafe { libc::syscall(libc::SYS_pkey_free, key) };
        }
        return Err("the kernel would not give it two");
    }
    for (slot, key) in KEYS.iter().zip(keys) {
        slot.store(key, Relaxed);
    }
    let [private, lent] = keys.map(|key| 2 * key);
    OUR_BITS.store(3 << private | 3 << lent, Relaxed);
    CLOSED_BITS.store(NO_ACCESS << private | NO_WRITE << lent, Relaxed);
    signals::start();
    Ok(())
}

/// Whether protection keys guard this process's heaps.
#[inline(always)]
pub fn in_use() -> bool {
    OUR_BITS.load(Relaxed) != 0
}

/// Whether foreign code is running on this thread, or a signal handler that has not opened the keys.
fn are_closed() -> bool {
    in_use() && register() & OUR_BITS.load(Relaxed) != 0
}

/// Puts the heap's key on an inaccessible mapping.
pub fn tag(heap: Heap, range: Range<usize>) -> bool {
    let Some(key) = KEYS.get(heap as usize).filter(|_| in_use()) else {
        return true;
    };
    let (call, key) = (libc::SYS_pkey_mprotect, key.load(Relaxed));
    // SAFETY: the range is inaccessible already.
    unsafe { libc::syscall(call, range.start, range.len(), libc::PROT_NONE, key) == 0 }
}

#[inline(always)]
pub fn close() -> u32 {
    let previous = replace_bits(CLOSED_BITS.load(Relaxed));
    // An EFAULT that is left over from before must not be blamed on this call.
    #[cfg(feature = "audit")]
    if in_use() && crate::output::errno() != libc::EFAULT {
        return previous | WATCHING_ERRNO;
    }
    previous
}

/// A flag in a gate's state. The bit is key 0's, which is never ours.
#[cfg(feature = "audit")]
const WATCHING_ERRNO: u32 = 1;

/// The kernel raises no signal when a closed key stops a system call; it returns EFAULT.
#[inline(always)]
pub fn restore_at(previous: u32, _at: &'static Location<'static>) {
    restore(previous);
    #[cfg(feature = "audit")]
    if previous & WATCHING_ERRNO != 0 && crate::output::errno() == libc::EFAULT {
        use crate::{audit, report::Site};
        audit::record(audit::Kind::SystemCall, Site::Caller(_at));
    }
}

#[inline(always)]
pub fn open() -> u32 {
    replace_bits(0)
}

#[inline(always)]
pub fn restore(previous: u32) {
    replace_bits(previous);
}

/// Sets the bits of our keys as they are in `bits`, and returns what they were.
#[inline(always)]
fn replace_bits(bits: u32) -> u32 {
    let ours = OUR_BITS.load(Relaxed);
    if ours == 0 {
        return 0;
    }
    let old = register();
    let new = old & !ours | bits & ours;
    if new != old {
        // SAFETY: as in `register`.
        unsafe {
            asm!("wrpkru", in("eax") new, in("ecx") 0, in("edx") 0, options(nostack, preserves_flags));
        }
    }
    old & ours
}

/// The thread's PKRU. Only for when keys are in use.
#[inline(always)]
fn register() -> u32 {
    let value: u32;
    // SAFETY: keys are in use, so the instruction exists. The block is not `nomem`, which makes it
    // a compiler barrier.
    unsafe {
        asm!("rdpkru", in("ecx") 0, out("eax") value, out("edx") _, options(nostack, preserves_flags));
    }
    value
}
