//! Takes the key off a heap that holds a stack.
//!
//! The kernel starts a signal's handler with every key closed, and glibc's own handlers for `setuid`
//! and `pthread_cancel` never open one. No fault can put that right: the thread may block SIGSEGV, and
//! the kernel ends it if it cannot reach the rseq record, which glibc keeps in a thread's stack.

use std::ffi::c_long;
use std::ops::Range;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU64};

use super::{groups, smaps};
use crate::heaps::{self, system};
use crate::layout::HeapNumber;
use crate::signals::on_large_stack;

/// One bit for each heap.
static REMOVED: AtomicU64 = AtomicU64::new(0);

static HAS_OWN_FILTER: AtomicBool = AtomicBool::new(false);

pub fn is_removed(heap: HeapNumber) -> bool {
    REMOVED.load(SeqCst) >> heap.get() & 1 != 0
}

/// A seccomp filter that the program installs may kill it for the calls that a removal makes.
pub fn note_system_call(number: c_long, first: usize) {
    let prepares_filter = [libc::PR_SET_NO_NEW_PRIVS, libc::PR_SET_SECCOMP];
    if number == libc::SYS_seccomp
        || number == libc::SYS_prctl && prepares_filter.contains(&(first as i32))
    {
        HAS_OWN_FILTER.store(true, SeqCst);
    }
}

/// Where this cannot be done, the heap keeps its key. Memory that it maps later is split off its
/// first page, which loses the key too.
pub fn remove_from(heap: HeapNumber) {
    let Some(key) = groups::key_of(heap) else {
        return;
    };
    if is_removed(heap) || HAS_OWN_FILTER.load(SeqCst) {
        return;
    }
    let remove = || {
        if smaps::for_each_with_key(key, heap.addresses(), untag) {
            REMOVED.fetch_or(1 << heap.get(), SeqCst);
        }
    };
    system::keeping_errno(|| on_large_stack(&mut || heaps::with_mappings_still(remove)));
}

fn untag(range: Range<usize>, protection: i32) -> bool {
    let call = libc::SYS_pkey_mprotect;
    // SAFETY: the protection stays as it is, and key 0 is never closed.
    unsafe { libc::syscall(call, range.start, range.len(), protection, 0usize) == 0 }
}
