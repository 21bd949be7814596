//! The system calls for memory.
//!
//! They leave `errno` alone, because programs free memory between a failed call and their look at
//! it. They pass over libc's `mmap`, which the runtime itself replaces. And they are only those of
//! glibc's `malloc`, with its flags, because a program's seccomp filter may allow no others.

use std::ffi::c_long;
use std::ops::Range;

use libc::{MAP_ANONYMOUS, MAP_PRIVATE, MREMAP_FIXED, MREMAP_MAYMOVE};

pub const READ_WRITE: i32 = libc::PROT_READ | libc::PROT_WRITE;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Refusal {
    /// Something is mapped there, or the processor has no such addresses.
    Taken,
    NoMemory,
}

pub fn keeping_errno<R>(work: impl FnOnce() -> R) -> R {
    // SAFETY: the pointer is to this thread's `errno`.
    unsafe {
        let saved = *libc::__errno_location();
        let result = work();
        *libc::__errno_location() = saved;
        result
    }
}

unsafe fn call(number: c_long, [a, b, c, d, e]: [usize; 5]) -> Option<usize> {
    // Each call starts with an address and a size. The kernel would round the size up, over a
    // neighbour, and an emulator of large pages would not show that.
    debug_assert!(a == 0 || (a | b).is_multiple_of(page_size()));
    // SAFETY: the caller answers for what the call does.
    let result = keeping_errno(|| unsafe { libc::syscall(number, a, b, c, d, e, 0usize) });
    (result != -1).then_some(result as usize)
}

pub fn page_size() -> usize {
    // SAFETY: always allowed.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

/// New memory, at `hint` if there is room.
pub fn map(hint: usize, size: usize, protection: i32) -> Option<usize> {
    let flags = (MAP_PRIVATE | MAP_ANONYMOUS) as usize;
    // SAFETY: without MAP_FIXED, nothing is replaced.
    unsafe {
        call(
            libc::SYS_mmap,
            [hint, size, protection as usize, flags, usize::MAX],
        )
    }
}

pub fn map_at(range: Range<usize>, protection: i32) -> Result<(), Refusal> {
    match map(range.start, range.len(), protection).ok_or(Refusal::NoMemory)? {
        start if start == range.start => Ok(()),
        elsewhere => {
            // SAFETY: it was just mapped.
            unsafe { unmap(elsewhere..elsewhere + range.len()) };
            Err(Refusal::Taken)
        }
    }
}

/// Whether the range could be mapped now. It is left as it is.
pub fn try_out(range: Range<usize>) -> Result<(), Refusal> {
    map_at(range.clone(), libc::PROT_NONE)?;
    // SAFETY: it was just mapped.
    unsafe { unmap(range) };
    Ok(())
}

/// # Safety
/// Nothing uses the memory.
pub unsafe fn unmap(range: Range<usize>) -> bool {
    // SAFETY: the caller's contract is the same.
    unsafe { call(libc::SYS_munmap, [range.start, range.len(), 0, 0, 0]).is_some() }
}

/// Gives the pages back, so that they read as zeros. It fails if they are locked in memory.
///
/// # Safety
/// Nothing needs what they hold.
pub unsafe fn discard(range: Range<usize>) -> bool {
    let advice = libc::MADV_DONTNEED as usize;
    // SAFETY: the caller's contract is the same.
    unsafe { call(libc::SYS_madvise, [range.start, range.len(), advice, 0, 0]).is_some() }
}

/// # Safety
/// Nothing needs an access that this takes away.
pub unsafe fn protect(range: Range<usize>, protection: i32) -> bool {
    let arguments = [range.start, range.len(), protection as usize, 0, 0];
    // SAFETY: the caller's contract is the same.
    unsafe { call(libc::SYS_mprotect, arguments).is_some() }
}

/// Moves and resizes a mapping with its contents and its key. It fails if `from` is several.
///
/// # Safety
/// Nothing else uses `from`. If `to` starts elsewhere, nothing uses that either.
pub unsafe fn remap(from: Range<usize>, to: Range<usize>) -> bool {
    let (flags, target) = match from.start == to.start {
        true => (0, 0),
        false => ((MREMAP_MAYMOVE | MREMAP_FIXED) as usize, to.start),
    };
    let arguments = [from.start, from.len(), to.len(), flags, target];
    // SAFETY: the caller's contract is the same.
    unsafe { call(libc::SYS_mremap, arguments).is_some() }
}
