//! Start-up under seccomp filters.

use std::env;
use std::ffi::c_long;
use std::os::unix::process::CommandExt;

use cordon_runtime::{Heap, keys_in_use};
use libc::{
    SECCOMP_RET_ERRNO, SECCOMP_RET_KILL_PROCESS as KILL, SECCOMP_RET_KILL_THREAD, SECCOMP_RET_TRAP,
    SYS_pkey_alloc, SYS_pkey_free, SYS_pkey_mprotect,
};

use crate::support::filters::*;
use crate::support::*;

const KEY_CALLS: [c_long; 3] = [SYS_pkey_alloc, SYS_pkey_mprotect, SYS_pkey_free];
const REFUSE: u32 = SECCOMP_RET_ERRNO | libc::EPERM as u32;
const IS_CHILD: &str = "CORDON_TEST_FILTERED";

/// With a filter, `main` is never reached: this says how start-up went, and ends the process.
#[used]
#[unsafe(link_section = ".init_array")]
static REPORT: extern "C" fn() = report;

extern "C" fn report() {
    if env::var_os(IS_CHILD).is_some() {
        for heap in Heap::ALL {
            in_heap(heap, || drop(std::hint::black_box(vec![1u8; 1 << 20])));
        }
        // SAFETY: a null status is allowed.
        let has_child = unsafe { libc::waitpid(-1, std::ptr::null_mut(), libc::__WALL) } >= 0;
        println!("keys: {}, children: {has_child}", keys_in_use());
        // SAFETY: always allowed.
        unsafe { libc::_exit(0) }
    }
}

/// Starts this program as a service manager would, with a filter that does `action` on `calls`.
fn start_under(calls: &[c_long], action: u32) -> Option<Outcome> {
    if lacks_keys() {
        return None;
    }
    let filter = filter_for(calls, action);
    let install = move || install_filter(&filter);
    let mut program = this_program();
    // SAFETY: `install` allocates nothing.
    unsafe { program.pre_exec(install) };
    Some(Outcome::of(program.env(IS_CHILD, "1")))
}

#[track_caller]
fn assert_ran(outcome: &Outcome, with_keys: bool) {
    assert!(outcome.status.success(), "{outcome:#?}");
    let expected = format!("keys: {with_keys}, children: false\n");
    assert_eq!(outcome.stdout, expected);
}

#[test]
fn a_filter_that_forbids_keys_leaves_auto_without_them() {
    for (calls, action) in [
        (&KEY_CALLS[..], KILL),
        (&KEY_CALLS, SECCOMP_RET_KILL_THREAD),
        (&KEY_CALLS, SECCOMP_RET_TRAP),
        (&KEY_CALLS, REFUSE),
        (&[SYS_pkey_mprotect], KILL),
        (&[SYS_pkey_mprotect], REFUSE),
        (&[SYS_pkey_alloc, libc::SYS_prctl], KILL),
    ] {
        let Some(outcome) = start_under(calls, action) else {
            return;
        };
        if cfg!(feature = "mpk") {
            assert_eq!(outcome.status.code(), Some(127), "{outcome:#?}");
            outcome.assert_says("a seccomp filter forbids them");
        } else {
            assert_ran(&outcome, false);
            assert_eq!(outcome.stderr, "");
        }
    }
}

#[test]
fn a_filter_that_allows_keys_costs_none() {
    for (call, action) in [(libc::SYS_reboot, REFUSE), (libc::SYS_prctl, KILL)] {
        let Some(outcome) = start_under(&[call], action) else {
            return;
        };
        assert_ran(&outcome, true);
        assert_eq!(outcome.stderr, "");
    }
}

#[test]
fn a_filter_that_cannot_be_tested_is_named() {
    let Some(outcome) = start_under(&[libc::SYS_clone], REFUSE) else {
        return;
    };
    outcome.assert_says("cannot start a process to test");
    if !cfg!(feature = "mpk") {
        assert_ran(&outcome, false);
    }
}
