//! Memory protection keys: one on the private heap, one on the lent heap, and some for compartments.
//!
//! A thread's PKRU register has two bits for each key, which forbid access and writing. The gates
//! change only the bits of these keys, since the program may have keys of its own.

use std::arch::asm;
use std::ops::Range;
use std::panic::Location;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

pub use self::fault::handle as handle_fault;
pub use self::groups::keep_open;
pub(crate) use self::handlers::entry_with_open_keys;
pub use self::handlers::open_and_jump;
pub use self::removal::{note_system_call, remove_from};
use crate::layout::HeapNumber;
use crate::library;

mod destructors;
mod fault;
mod groups;
mod handlers;
mod mappings;
mod removal;
mod seccomp;
mod smaps;

/// Both bits of each of our keys, or zero when keys are not in use.
static OUR_BITS: AtomicU32 = AtomicU32::new(0);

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
    let keys = [(); 2].map(|()| new_key());
    let [Some(private), Some(lent)] = keys else {
        for key in keys.into_iter().flatten() {
            // SAFETY: no memory has this key.
            unsafe { libc::syscall(libc::SYS_pkey_free, key) };
        }
        return Err("the kernel would not give it two");
    };
    OUR_BITS.store(groups::assign(private, lent, new_key), Relaxed);
    Ok(())
}

fn new_key() -> Option<i32> {
    // SAFETY: allocating a key changes no memory's protection.
    Some(unsafe { libc::syscall(libc::SYS_pkey_alloc, 0, 0) } as i32).filter(|key| *key != -1)
}

pub fn guard(heap: HeapNumber) -> bool {
    groups::key_of(heap).is_some()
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
pub fn tag(heap: HeapNumber, range: Range<usize>) -> bool {
    let Some(key) = groups::key_of(heap).filter(|_| !removal::is_removed(heap)) else {
        return true;
    };
    let call = libc::SYS_pkey_mprotect;
    // SAFETY: the range is inaccessible already.
    unsafe { libc::syscall(call, range.start, range.len(), libc::PROT_NONE, key) == 0 }
}

#[inline(always)]
pub fn close() -> u32 {
    if !in_use() {
        return 0;
    }
    let previous = replace_bits(groups::closed_bits(library::number()));
    // An EFAULT that is left over from before must not be blamed on this call.
    #[cfg(feature = "audit")]
    if crate::output::errno() != libc::EFAULT {
        return previous | WATCHING_ERRNO;
    }
    previous
}

/// Follows a change of the library, if the keys are closed.
pub fn close_anew() {
    if are_closed() {
        close();
    }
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
