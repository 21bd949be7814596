//! Finds out whether a seccomp filter lets this process use keys, without being killed for asking.
//!
//! systemd's usual filter kills a process that makes a pkey call, and Docker's allows them. A
//! process cannot read its own filter, so a child, which inherits it, makes the calls first.

use std::ffi::c_long;

use libc::{SYS_pkey_alloc, SYS_pkey_free, SYS_pkey_mprotect, syscall};

use crate::output;

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Allowed,
    Forbidden,
    /// No child could be started, or waited for.
    Unknown,
}

pub fn try_key_calls() -> Verdict {
    if !is_filtered() {
        return Verdict::Allowed;
    }
    let verdict = in_child(|| prepare_to_die() && make_key_calls());
    match verdict {
        // The filter may have objected to the preparation alone.
        Verdict::Forbidden if in_child(prepare_to_die) != Verdict::Allowed => {
            in_child(make_key_calls)
        }
        _ => verdict,
    }
}

/// Unlike `fork`, this runs no handler of the program's, and the child's end sends no SIGCHLD. A
/// debugger would take such a child for a thread, so it is not traced. It shares no memory, because
/// on older kernels a fatal filter kills all who do.
fn in_child(trial: fn() -> bool) -> Verdict {
    let flags = libc::CLONE_UNTRACED as usize;
    // SAFETY: the child has a copy of everything, and only makes system calls.
    match unsafe { syscall(libc::SYS_clone, flags, 0usize, 0usize, 0usize, 0usize) } {
        ..0 => Verdict::Unknown,
        // SAFETY: always allowed.
        0 => unsafe { libc::_exit(i32::from(!trial())) },
        child => wait_for(child),
    }
}

/// The loader has just opened and read files, so a filter allows that. It may forbid `prctl`, which
/// is asked only where /proc is missing.
fn is_filtered() -> bool {
    // SAFETY: this only asks. A kernel without seccomp answers -1.
    mode_in_status().unwrap_or_else(|| unsafe { libc::prctl(libc::PR_GET_SECCOMP) } > 0)
}

/// Reads in pieces, since the list of groups before the field can be long and there is no heap yet.
fn mode_in_status() -> Option<bool> {
    const FIELD: &[u8] = b"\nSeccomp:\t";
    let flags = libc::O_RDONLY | libc::O_CLOEXEC;
    // SAFETY: the name is a C string.
    let file = unsafe { libc::open(c"/proc/thread-self/status".as_ptr(), flags) };
    if file < 0 {
        return None;
    }
    let (mut piece, mut matched, mut found) = ([0u8; 2048], 0, None);
    while found.is_none() {
        // SAFETY: the buffer has the given size.
        let count @ 1.. = (unsafe { libc::read(file, piece.as_mut_ptr().cast(), piece.len()) })
        else {
            break;
        };
        for &byte in &piece[..count as usize] {
            matched = match FIELD.get(matched) {
                Some(&wanted) if byte == wanted => matched + 1,
                Some(_) => usize::from(byte == FIELD[0]),
                None => {
                    found = Some(byte != b'0');
                    break;
                }
            };
        }
    }
    // SAFETY: the file is ours.
    unsafe { libc::close(file) };
    found
}

/// A blocked SIGSYS kills, whatever handler the program has. It must leave no core dump.
fn prepare_to_die() -> bool {
    // SAFETY: the pointers are null or to a local.
    unsafe {
        let mut all = std::mem::zeroed();
        libc::sigfillset(&mut all);
        libc::sigprocmask(libc::SIG_BLOCK, &all, std::ptr::null_mut());
        libc::prctl(libc::PR_SET_DUMPABLE, 0usize);
    }
    true
}

/// Makes each call that the runtime will. Having no key left is not the filter's doing.
fn make_key_calls() -> bool {
    // SAFETY: only a new page gets the key.
    unsafe {
        let key = syscall(SYS_pkey_alloc, 0usize, 0usize);
        if key < 0 {
            return output::errno() == libc::ENOSPC;
        }
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        let page = libc::mmap(std::ptr::null_mut(), 1, libc::PROT_NONE, flags, -1, 0);
        syscall(SYS_pkey_mprotect, page, 1usize, 0usize, key) == 0
            && syscall(SYS_pkey_free, key) == 0
    }
}

fn wait_for(child: c_long) -> Verdict {
    let mut status = 0;
    // SAFETY: the pointer is to a local.
    while unsafe { libc::waitpid(child as libc::pid_t, &mut status, libc::__WALL) } < 0 {
        if output::errno() != libc::EINTR {
            return Verdict::Unknown;
        }
    }
    match status {
        0 => Verdict::Allowed,
        _ if libc::WIFEXITED(status) || libc::WTERMSIG(status) == libc::SIGSYS => {
            Verdict::Forbidden
        }
        _ => Verdict::Unknown,
    }
}
