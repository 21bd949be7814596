//! Stacks in a heap that has a protection key, and signals whose handlers the runtime never sees.

#![cfg(target_arch = "x86_64")]

mod support;
#[path = "support/table.rs"]
mod table;

use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::Barrier;
use std::{mem, thread};

use cordon_runtime::abi::foreign;
use cordon_runtime::{Heap, HeapNumber};
use cordon_test_native::prebuilt_load;
use support::filters::*;
use support::*;
use table::*;

const PAGE: usize = 4096;
const SIZE: usize = 1 << 20;

static MEETING: Barrier = Barrier::new(2);

/// Whole pages in the heap of library one.
fn pages(size: usize) -> *mut u8 {
    let layout = std::alloc::Layout::from_size_align(size, PAGE).unwrap();
    // SAFETY: the size is not zero.
    let allocate = || unsafe { std::alloc::alloc_zeroed(layout) };
    in_numbered(HeapNumber::new(OF_ONE).unwrap(), allocate)
}

fn set_signal_stack(start: *mut u8) {
    let stack = libc::stack_t {
        ss_sp: start.cast(),
        ss_flags: 0,
        ss_size: SIZE,
    };
    // SAFETY: the stack is never freed.
    let status = as_library(ONE, || unsafe { libc::sigaltstack(&stack, null_mut()) });
    assert_eq!(status, 0);
}

/// No fault can be put right while SIGSEGV is blocked.
extern "C" fn wait_with_signals_blocked(_: *mut c_void) -> *mut c_void {
    // SAFETY: the set is a local.
    unsafe {
        let mut all = mem::zeroed();
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_BLOCK, &all, null_mut());
    }
    MEETING.wait();
    MEETING.wait();
    null_mut()
}

/// glibc has a handler of its own run on every other thread.
fn set_group_while_it_waits() {
    MEETING.wait();
    // SAFETY: this changes nothing.
    assert_eq!(unsafe { libc::setgid(libc::getgid()) }, 0);
    MEETING.wait();
}

fn set_group_beside_thread_on(stack: *mut u8, size: usize) {
    // SAFETY: the stack is never freed, and the other pointers are to locals.
    unsafe {
        let (mut attributes, mut thread): (libc::pthread_attr_t, _) = mem::zeroed();
        libc::pthread_attr_init(&mut attributes);
        let place = (&raw mut attributes).expose_provenance();
        let stack = stack.expose_provenance();
        as_library(ONE, || foreign::pthread_attr_setstack(place, stack, size));
        let work = wait_with_signals_blocked;
        let status = libc::pthread_create(&mut thread, &attributes, work, null_mut());
        assert_eq!(status, 0);
        set_group_while_it_waits();
        libc::pthread_join(thread, null_mut());
    }
}

#[test]
fn glibcs_handler_runs_on_a_signal_stack() {
    if lacks_keys() {
        return;
    }
    in_child(|()| {
        let waiter = thread::spawn(|| {
            set_signal_stack(pages(SIZE));
            wait_with_signals_blocked(null_mut());
        });
        set_group_while_it_waits();
        waiter.join().unwrap();
    })
    .assert_clean();
}

#[test]
fn glibcs_handler_runs_on_a_threads_stack_even_one_that_is_mapped_later() {
    if lacks_keys() {
        return;
    }
    in_child(|()| {
        for size in [SIZE, 16 * SIZE] {
            set_group_beside_thread_on(pages(size), size);
        }
    })
    .assert_clean();
}

#[test]
fn the_other_heaps_keep_their_keys() {
    if lacks_keys() {
        return;
    }
    let cases = [(LOST, Heap::Arena), (0, Heap::Private)];
    let outcomes = in_children(&cases, |(heap, _)| {
        let object = object_in(heap);
        set_group_beside_thread_on(pages(SIZE), SIZE);
        // SAFETY: the object is live.
        as_library(ONE, || unsafe { prebuilt_load(object) });
    });
    for ((_, kind), outcome) in outcomes {
        outcome.assert_blocked("read", kind, "prebuilt_load+0x");
    }
}

#[test]
fn pages_keep_the_protection_and_the_key_that_the_program_gave_them() {
    if lacks_keys() {
        return;
    }
    // SAFETY: the pages are this test's own, and only the kernel touches the first four.
    in_child(|()| unsafe {
        let block = pages(SIZE + 4 * PAGE);
        let page = |number: usize| block.add(number * PAGE).cast::<c_void>();
        libc::mprotect(page(0), PAGE, libc::PROT_NONE);
        libc::mprotect(page(1), PAGE, libc::PROT_READ);
        let closed = libc::syscall(libc::SYS_pkey_alloc, 0usize, 1usize);
        let rights = libc::PROT_READ | libc::PROT_WRITE;
        libc::syscall(libc::SYS_pkey_mprotect, page(2), PAGE, rights, closed);
        set_signal_stack(page(4).cast());

        let mut pipe = [0; 2];
        libc::pipe(pipe.as_mut_ptr());
        let is_readable = |number| libc::write(pipe[1], page(number), 1) == 1;
        let is_writable = |number| libc::getrandom(page(number), 1, 0) == 1;
        assert_eq!([0, 1, 2, 3].map(is_readable), [false, true, false, true]);
        assert_eq!([0, 1, 2, 3].map(is_writable), [false, false, false, true]);
    })
    .assert_clean();
}

#[test]
fn a_programs_own_filter_need_not_allow_the_removal_of_a_key() {
    if lacks_keys() {
        return;
    }
    let calls = [libc::SYS_openat, libc::SYS_pkey_mprotect];
    let outcomes = in_children(&calls, |call| {
        let filter = filter_for(&[call], libc::SECCOMP_RET_KILL_PROCESS);
        // The kernel reads it with the keys closed, so it must not lie in the private heap.
        let filter: [_; 4] = filter.try_into().unwrap();
        as_library(ONE, || install_filter(&filter)).unwrap();
        set_signal_stack(pages(SIZE));
    });
    for (_, outcome) in outcomes {
        outcome.assert_clean();
    }
}
