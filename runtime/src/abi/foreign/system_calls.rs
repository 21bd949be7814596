//! Which arguments of a system call the kernel follows, as section 2 of the manual has them.
//!
//! An argument is listed only where the kernel always takes it for a pointer. Any other may be a
//! number, or whatever a register held before, and checking that could block a correct program. So
//! calls such as `ioctl`, whose arguments depend on a device, are not checked.

#![allow(non_upper_case_globals)]

use libc::*;

use super::call::{Call, low_half};
use crate::layout::Access::{Read, Write};

impl Call {
    /// Checks system call `number`, given its first `N` arguments.
    pub fn enters_kernel<const N: usize>(self, number: c_long, first: [usize; N]) {
        self.system_call(
            number,
            std::array::from_fn(|at| *first.get(at).unwrap_or(&0)),
        );
    }

    fn system_call(self, number: c_long, arguments: [usize; 6]) {
        let [a, b, c, d, e, f] = arguments;
        match number {
            SYS_read | SYS_pread64 => self.writes(b, c),
            SYS_write | SYS_pwrite64 => self.reads(b, c),
            SYS_getrandom | SYS_getcwd => self.writes(a, b),
            SYS_readv | SYS_preadv | SYS_preadv2 => self.uses_parts(Write, b, low_half(c)),
            // Which way `vmsplice` copies depends on the end of the pipe.
            SYS_writev | SYS_pwritev | SYS_pwritev2 | SYS_vmsplice => {
                self.uses_parts(Read, b, low_half(c));
            }
            // The remote parts are addresses in another process.
            SYS_process_vm_readv | SYS_process_vm_writev => {
                let fills = number == SYS_process_vm_readv;
                self.uses_parts(if fills { Write } else { Read }, b, low_half(c));
                self.reads(d, e);
            }
            SYS_sendto => {
                self.reads(b, c);
                self.reads(e, low_half(f));
            }
            SYS_recvfrom => {
                self.writes(b, c);
                self.tells_address(e, f);
            }
            SYS_accept | SYS_accept4 | SYS_getsockname | SYS_getpeername => {
                self.tells_address(b, c);
            }
            SYS_sendmsg => self.uses_message(Read, b),
            SYS_recvmsg => self.uses_message(Write, b),
            SYS_sendmmsg => self.uses_messages(Read, b, c),
            SYS_recvmmsg => {
                self.uses_messages(Write, b, c);
                self.writes(e, 1);
            }
            SYS_madvise => self.advises(a, b, c as i32),
            SYS_mprotect => self.protects(a, b),
            // A key of -1 leaves the range's key as it is.
            SYS_pkey_mprotect if d as i32 == -1 => self.protects(a, b),
            SYS_munmap | SYS_pkey_mprotect => self.replaces(a, b),
            SYS_mmap => self.maps(a, b, d as i32),
            SYS_mremap => self.remaps(a, b, c, d as i32, e),
            SYS_sigaltstack => {
                self.sets_signal_stack(a);
                self.writes(b, 1);
            }
            SYS_prctl | SYS_seccomp => crate::keys::note_system_call(number, a),
            SYS_futex => self.futex(a, b as i32, d, e),
            _ => {
                for (at, usage) in usages(number).bytes().enumerate() {
                    let next = || low_half(arguments[at + 1]);
                    match usage {
                        b'r' => self.reads(arguments[at], 1),
                        b'w' => self.writes(arguments[at], 1),
                        b'R' => self.reads(arguments[at], next()),
                        b'W' => self.writes(arguments[at], next()),
                        _ => {}
                    }
                }
            }
        }
    }

    /// The size is ignored when there is no place for the socket's address.
    fn tells_address(self, place: usize, size: usize) {
        self.writes(place, 1);
        self.writes(size, usize::from(place != 0));
    }

    /// Waking touches no memory, and may be given the address of a lock that has been freed.
    fn futex(self, word: usize, operation: i32, timeout: usize, second: usize) {
        match operation & FUTEX_CMD_MASK {
            FUTEX_WAIT | FUTEX_WAIT_BITSET => {
                self.reads(word, 1);
                self.reads(timeout, 1);
            }
            FUTEX_CMP_REQUEUE => self.reads(word, 1),
            FUTEX_WAKE_OP => self.writes(second, 1),
            FUTEX_LOCK_PI | FUTEX_TRYLOCK_PI | FUTEX_UNLOCK_PI => self.writes(word, 1),
            _ => {}
        }
    }
}

/// One letter for each argument: `r` is read, `w` is written, and `-` is not followed. A capital
/// means that the next argument is the buffer's size, which may be zero.
fn usages(number: c_long) -> &'static str {
    match number {
        SYS_chdir | SYS_chroot | SYS_truncate | SYS_memfd_create | SYS_umount2 => "r",
        SYS_removexattr | SYS_lremovexattr | SYS_perf_event_open | SYS_clone3 => "r",
        SYS_pipe2 | SYS_uname | SYS_sysinfo | SYS_times => "w",
        SYS_sethostname | SYS_setdomainname => "R",
        SYS_rt_sigpending => "W",
        SYS_openat | SYS_mkdirat | SYS_mknodat | SYS_unlinkat | SYS_fchmodat | SYS_fchownat => "-r",
        SYS_faccessat | SYS_faccessat2 | SYS_inotify_add_watch | SYS_fremovexattr => "-r",
        SYS_clock_settime | SYS_sched_setparam | SYS_sched_setattr => "-r",
        SYS_fstat | SYS_fstatfs | SYS_clock_gettime | SYS_clock_getres | SYS_getrusage => "-w",
        SYS_getitimer | SYS_timerfd_gettime | SYS_timer_gettime | SYS_io_uring_setup => "-w",
        SYS_sched_getparam | SYS_sched_getattr => "-w",
        SYS_bind | SYS_connect | SYS_mq_timedsend => "-R",
        SYS_getdents64 | SYS_flistxattr | SYS_epoll_pwait | SYS_mq_timedreceive => "-W",
        SYS_statfs | SYS_nanosleep | SYS_capget => "rw",
        SYS_listxattr | SYS_llistxattr => "rW",
        SYS_gettimeofday | SYS_getcpu => "ww",
        SYS_capset => "rr",
        SYS_execve => "rrr",
        SYS_execveat => "-rrr",
        SYS_getresuid | SYS_getresgid => "www",
        SYS_symlinkat => "r-r",
        SYS_openat2 | SYS_utimensat => "-rr",
        SYS_newfstatat | SYS_rt_sigaction | SYS_rt_sigprocmask | SYS_setitimer => "-rw",
        SYS_readlinkat | SYS_fgetxattr => "-rW",
        SYS_fsetxattr => "-rR",
        SYS_getxattr | SYS_lgetxattr => "rrW",
        SYS_setxattr | SYS_lsetxattr | SYS_add_key => "rrR",
        SYS_sched_setaffinity | SYS_sched_setscheduler | SYS_pidfd_send_signal => "--r",
        SYS_clock_nanosleep => "--r",
        SYS_sched_getaffinity | SYS_mincore => "--w",
        SYS_prlimit64 | SYS_timerfd_settime | SYS_timer_settime => "--rw",
        SYS_renameat2 | SYS_linkat => "-r-r",
        SYS_copy_file_range | SYS_splice | SYS_wait4 => "-w-w",
        SYS_waitid => "--w-w",
        SYS_socketpair => "---w",
        SYS_setsockopt => "---R",
        SYS_getsockopt => "---ww",
        SYS_statx => "-r--w",
        SYS_ppoll => "W-wr",
        SYS_pselect6 => "-wwwwr",
        SYS_rt_sigtimedwait => "rwr",
        _ => older_usages(number),
    }
}

/// The calls that newer processors have only in their `at` or `p` form.
#[cfg(target_arch = "x86_64")]
fn older_usages(number: c_long) -> &'static str {
    match number {
        SYS_open | SYS_creat | SYS_access | SYS_mkdir | SYS_rmdir | SYS_unlink | SYS_mknod => "r",
        SYS_chmod | SYS_chown | SYS_lchown => "r",
        SYS_pipe | SYS_time => "w",
        SYS_poll => "W",
        SYS_getrlimit => "-w",
        SYS_setrlimit => "-r",
        SYS_getdents | SYS_epoll_wait => "-W",
        SYS_stat | SYS_lstat => "rw",
        SYS_readlink => "rW",
        SYS_rename | SYS_link | SYS_symlink | SYS_utime | SYS_utimes => "rr",
        SYS_renameat => "-r-r",
        SYS_select => "-wwww",
        _ => "",
    }
}

#[cfg(not(target_arch = "x86_64"))]
fn older_usages(_: c_long) -> &'static str {
    ""
}
