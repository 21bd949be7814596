//! The child of a program that has threads can use the heaps.

mod support;

use std::hint::black_box;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::{mem, thread};

use cordon_runtime::Heap;
use support::*;

const SEGMENT: usize = 8 << 20;
/// Holds a segment's header, and is a multiple of every page size.
const HEADER: usize = 64 << 10;

static HEADER_AT: AtomicUsize = AtomicUsize::new(0);
static IS_STALLED: AtomicBool = AtomicBool::new(false);
static IS_FORKING: AtomicBool = AtomicBool::new(false);
static HAS_FORKED: AtomicBool = AtomicBool::new(false);

fn protect_header(protection: i32) {
    // SAFETY: the fault that this causes is handled.
    unsafe { libc::mprotect(HEADER_AT.load(SeqCst) as *mut _, HEADER, protection) };
}

/// Holds its thread inside the allocator until `fork` is over, or has plainly been waiting for it.
extern "C" fn stall(_: i32) {
    protect_header(libc::PROT_READ | libc::PROT_WRITE);
    IS_STALLED.store(true, SeqCst);
    let mut patience = 200;
    while patience > 0 && !HAS_FORKED.load(SeqCst) {
        patience -= i32::from(IS_FORKING.load(SeqCst));
        // SAFETY: always allowed.
        unsafe { libc::usleep(1000) };
    }
}

/// Returns the child's wait status. One that hangs is ended by SIGALRM.
fn fork_and_wait(fork: unsafe extern "C" fn() -> i32, in_child: impl FnOnce()) -> i32 {
    IS_FORKING.store(true, SeqCst);
    // SAFETY: the child only uses the heaps, and the pointer is to a local.
    unsafe {
        let (child, mut status) = (gated(|| fork()), -1);
        if child == 0 {
            libc::alarm(if emulator().is_some() { 10 } else { 1 });
            in_child();
            libc::_exit(0);
        }
        HAS_FORKED.store(true, SeqCst);
        libc::waitpid(child, &mut status, 0);
        status
    }
}

unsafe extern "C" {
    /// `fork` without the handlers of `pthread_atfork`.
    fn _Fork() -> i32;
}

#[test]
fn a_child_allocates_though_another_thread_was_inside_the_allocator() {
    // The second case shows that the race is forced: with no handlers, the child hangs.
    let cases = [(libc::fork as _, 0), (_Fork as _, libc::SIGALRM)];
    for (_, outcome) in in_children(&cases, |(fork, expected)| {
        // Too large for a thread's cache, so that each takes the pool's lock.
        let new = || in_heap(Heap::Arena, || black_box(vec![1u8; 200_000]));
        let inherited = new();
        HEADER_AT.store(inherited.as_ptr().addr() / SEGMENT * SEGMENT, SeqCst);
        // SAFETY: all zeros is an action with no flags, and the handler has the right signature.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = stall as *const () as usize;
            libc::sigaction(libc::SIGSEGV, &action, std::ptr::null_mut());
        }
        protect_header(libc::PROT_NONE);
        let other = thread::spawn(new);
        while !IS_STALLED.load(SeqCst) {
            thread::yield_now();
        }
        let status = fork_and_wait(fork, || drop((inherited, new(), Heap::ALL.map(object))));
        other.join().unwrap();
        assert_eq!(status & 0xff7f, expected);
    }) {
        outcome.assert_clean();
    }
}

#[test]
fn a_programs_own_handlers_for_fork_can_allocate() {
    extern "C" fn allocate() {
        called_back(|| drop(black_box(vec![1u8; 200_000])));
    }
    in_child(|()| {
        // SAFETY: the handlers have the right signature, and the alarm only ends a hang.
        unsafe {
            libc::pthread_atfork(Some(allocate), Some(allocate), Some(allocate));
            libc::alarm(20);
        }
        assert_eq!(fork_and_wait(libc::fork, || {}), 0);
    })
    .assert_clean();
}
