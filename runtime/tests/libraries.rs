//! Libraries of C in a program that has a table of compartments.

mod support;
#[path = "support/table.rs"]
mod table;

use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::Relaxed;
use std::{mem, ptr};

use cordon_runtime::{Heap, HeapNumber, keys_in_use};
use cordon_test_native::*;
use support::*;
use table::*;

type Access = unsafe extern "C" fn(*mut u8) -> i32;

const LOAD: Access = CHECKED_READS[0].1;
const STORE: Access = CHECKED_WRITES[0].1;

fn run(library: u8, access: Access, heap: u8) {
    let object = object_in(heap);
    // SAFETY: the object has 256 bytes.
    as_library(library, || unsafe { access(object) });
}

unsafe extern "C" fn unchecked_load(p: *mut u8) -> i32 {
    // SAFETY: the caller passes a live object.
    unsafe { prebuilt_load(p) }
}

#[test]
fn a_library_uses_what_it_is_given() {
    in_child(|()| {
        for &(_, read) in CHECKED_READS {
            run(ONE, read, OF_TWO);
        }
        for &(_, write) in CHECKED_WRITES {
            run(ONE, write, OF_ONE);
            run(TWO, write, OF_TWO);
            run(0, write, OF_ONE);
        }
    })
    .assert_clean();
}

#[test]
fn checked_c_is_kept_from_other_compartments() {
    let reads = CHECKED_READS.iter().map(|it| (TWO, *it, OF_ONE, "read"));
    let writes = CHECKED_WRITES.iter().map(|it| (ONE, *it, OF_TWO, "write"));
    let cases = Vec::from_iter(
        reads
            .chain(writes)
            .chain([(0, CHECKED_READS[0], LOST, "read")]),
    );
    let outcomes = in_children(&cases, |(library, (_, access), heap, _)| {
        // The sets of the library before must not linger.
        run(ONE, LOAD, OF_ONE);
        run(TWO, STORE, OF_TWO);
        run(library, access, heap)
    });
    for ((library, (name, _), _, access), outcome) in outcomes {
        outcome.assert_blocked(access, Heap::Arena, &format!("{name}+0x"));
        if !AUDIT {
            let maker = ["foreign code of no known package", "one", "two"][usize::from(library)];
            outcome.assert_says(&format!("the access was made by {maker}\n"));
        }
    }
}

#[test]
fn a_key_keeps_prebuilt_code_from_other_compartments() {
    if lacks_keys() {
        return;
    }
    let cases: [(u8, Access, u8, &str); 3] = [
        (TWO, unchecked_load, OF_ONE, "read"),
        (ONE, prebuilt_store, OF_TWO, "write"),
        (0, unchecked_load, LOST, "read"),
    ];
    let outcomes = in_children(&cases, |(library, access, heap, _)| {
        run(library, access, heap)
    });
    for ((.., access), outcome) in outcomes {
        outcome.assert_blocked(access, Heap::Arena, "prebuilt_");
    }
}

#[test]
fn a_wholly_checked_library_is_held_by_its_checks_alone() {
    if lacks_keys() {
        return;
    }
    let outcomes = in_children(&[unchecked_load, LOAD], |access| {
        run(WHOLLY_CHECKED, access, OF_ONE)
    });
    outcomes[0].1.assert_clean();
    outcomes[1].1.assert_blocked("read", Heap::Arena, "");
}

#[test]
fn what_c_allocates_belongs_to_its_library() {
    in_child(|()| {
        for how in 0..5 {
            let block = as_library(ONE, || checked_allocate(how));
            assert_eq!(HeapNumber::of(block.addr()), HeapNumber::new(OF_ONE));
            assert!(block.addr().is_multiple_of(if how < 3 { 16 } else { 4096 }));
            // SAFETY: the block is live.
            let grown = as_library(ONE, || unsafe { library_realloc(block, 1 << 20) });
            assert_eq!(HeapNumber::of(grown.addr()), HeapNumber::new(OF_ONE));
            // SAFETY: the block is live.
            as_library(ONE, || unsafe { library_free(grown) });
            assert_eq!(
                HeapNumber::of(as_library(TWO, || checked_allocate(how)).addr()),
                None
            );
        }
    })
    .assert_clean();
}

#[test]
fn a_library_cannot_free_what_it_may_not_write() {
    in_child(|()| {
        let block = as_library(ONE, || checked_allocate(0));
        // SAFETY: the block is live.
        as_library(TWO, || unsafe { library_free(block) });
    })
    .assert_blocked("write", Heap::Arena, "");
}

#[test]
fn a_handler_reaches_its_own_memory_from_inside_another_gate() {
    static BLOCK: AtomicPtr<u8> = AtomicPtr::new(ptr::null_mut());
    extern "C" fn handler() {
        // SAFETY: the block is live.
        unsafe {
            prebuilt_store(BLOCK.load(Relaxed));
            STORE(BLOCK.load(Relaxed));
        }
    }
    // SAFETY: each call is given a handler that takes nothing, or a local.
    let work = |how| unsafe {
        BLOCK.store(as_library(ONE, || checked_allocate(0)), Relaxed);
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = handler as *const () as usize;
        libc::sigfillset(&mut action.sa_mask);
        as_library(TWO, || match how {
            "signal" => {
                libc::sigaction(libc::SIGUSR1, &action, ptr::null_mut());
                libc::raise(libc::SIGUSR1);
            }
            "fork" => {
                libc::pthread_atfork(Some(handler), None, None);
                if libc::fork() == 0 {
                    libc::_exit(0);
                }
            }
            "exit" => {
                libc::atexit(handler);
                libc::exit(0);
            }
            _ => prebuilt_on_thread(handler),
        });
    };
    for (_, outcome) in in_children(&["signal", "fork", "exit", "thread"], work) {
        outcome.assert_clean();
    }
}

/// Raises a signal from library two, whose handler runs on a stack in the heap of library one.
fn handle_signal_on_stack_of_one(signal: i32) {
    const SIZE: usize = 256 << 10;
    extern "C" fn handler() {
        let mut variable = [0u8; 256];
        let place = variable.as_mut_ptr();
        assert_eq!(HeapNumber::of(place.addr()), HeapNumber::new(OF_ONE));
        // SAFETY: the variable is large enough.
        as_library(TWO, || unsafe { prebuilt_store(place) + STORE(place) });
    }
    // SAFETY: the stack is never freed, and each other pointer is null or to a local.
    unsafe {
        let stack = libc::stack_t {
            ss_sp: as_library(ONE, || library_realloc(checked_allocate(0), SIZE)).cast(),
            ss_flags: 0,
            ss_size: SIZE,
        };
        as_library(ONE, || libc::sigaltstack(&stack, ptr::null_mut()));
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = handler as *const () as usize;
        action.sa_flags = libc::SA_ONSTACK;
        libc::sigaction(signal, &action, ptr::null_mut());
        as_library(TWO, || libc::raise(signal));
    }
}

#[test]
fn a_handler_runs_on_a_stack_in_the_heap_of_another_library() {
    let signals = [libc::SIGUSR1, libc::SIGSEGV];
    // The harness finds the test by the name of a closure.
    let work = |signal| handle_signal_on_stack_of_one(signal);
    for (_, outcome) in in_children(&signals, work) {
        outcome.assert_clean();
    }
}

#[test]
fn a_stack_in_a_heap_opens_no_other_heap() {
    let mut cases: Vec<(Access, u8)> = vec![(LOAD, LOST), (LOAD, 0)];
    if keys_in_use() {
        cases.extend([(unchecked_load as Access, LOST), (unchecked_load, 0)]);
    }
    let outcomes = in_children(&cases, |(access, heap)| {
        handle_signal_on_stack_of_one(libc::SIGUSR1);
        run(TWO, access, heap)
    });
    for ((_, heap), outcome) in outcomes {
        let kind = if heap == 0 {
            Heap::Private
        } else {
            Heap::Arena
        };
        outcome.assert_blocked("read", kind, "");
    }
}
