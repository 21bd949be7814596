//! `syscall`, and the functions that pass their arguments on to one system call.

use std::ffi::c_long;

use libc::*;

watched! {
    weak = 0, call;

    fn syscall(number)
        => call.enters_kernel(c_long::from(number as i32), [(); 6].map(|()| call.next_word()));

    fn pread64(file, to, n, at) => call.writes(to, n);
    fn pwrite64(file, from, n, at) => call.reads(from, n);
    fn __read_chk(file, to, n, room) => call.writes(to, n);
    fn __pread_chk(file, to, n, at, room) => call.writes(to, n);
    fn __pread64_chk(file, to, n, at, room) => call.writes(to, n);
    fn __recv_chk(socket, to, n, room, flags) => call.writes(to, n);
    fn getrandom(to, n, flags) => call.writes(to, n);

    fn readv(file, parts, n) => call.enters_kernel(SYS_readv, [file, parts, n]);
    fn preadv(file, parts, n, at) => call.enters_kernel(SYS_readv, [file, parts, n]);
    fn preadv64(file, parts, n, at) => call.enters_kernel(SYS_readv, [file, parts, n]);
    fn preadv2(file, parts, n, at, flags) => call.enters_kernel(SYS_readv, [file, parts, n]);
    fn preadv64v2(file, parts, n, at, flags) => call.enters_kernel(SYS_readv, [file, parts, n]);
    fn writev(file, parts, n) => call.enters_kernel(SYS_writev, [file, parts, n]);
    fn pwritev(file, parts, n, at) => call.enters_kernel(SYS_writev, [file, parts, n]);
    fn pwritev64(file, parts, n, at) => call.enters_kernel(SYS_writev, [file, parts, n]);
    fn pwritev2(file, parts, n, at, flags) => call.enters_kernel(SYS_writev, [file, parts, n]);
    fn pwritev64v2(file, parts, n, at, flags) => call.enters_kernel(SYS_writev, [file, parts, n]);
    fn vmsplice(pipe, parts, n, flags) => call.enters_kernel(SYS_vmsplice, [pipe, parts, n]);
    fn process_vm_readv(process, parts, n, remote, m, flags)
        => call.enters_kernel(SYS_process_vm_readv, [process, parts, n, remote, m]);
    fn process_vm_writev(process, parts, n, remote, m, flags)
        => call.enters_kernel(SYS_process_vm_writev, [process, parts, n, remote, m]);

    fn sendto(socket, from, n, flags, peer, size)
        => call.enters_kernel(SYS_sendto, [socket, from, n, flags, peer, size]);
    fn recvfrom(socket, to, n, flags, peer, size)
        => call.enters_kernel(SYS_recvfrom, [socket, to, n, flags, peer, size]);
    fn __recvfrom_chk(socket, to, n, room, flags, peer, size)
        => call.enters_kernel(SYS_recvfrom, [socket, to, n, flags, peer, size]);
    fn sendmsg(socket, message, flags) => call.enters_kernel(SYS_sendmsg, [socket, message]);
    fn recvmsg(socket, message, flags) => call.enters_kernel(SYS_recvmsg, [socket, message]);
    fn sendmmsg(socket, messages, n, flags)
        => call.enters_kernel(SYS_sendmmsg, [socket, messages, n]);
    fn recvmmsg(socket, messages, n, flags, timeout)
        => call.enters_kernel(SYS_recvmmsg, [socket, messages, n, flags, timeout]);

    fn madvise(start, size, advice) => call.enters_kernel(SYS_madvise, [start, size, advice]);
    fn munmap(start, size) => call.enters_kernel(SYS_munmap, [start, size]);
    fn mprotect(start, size, rights) => call.enters_kernel(SYS_mprotect, [start, size]);
    fn pkey_mprotect(start, size, rights, key)
        => call.enters_kernel(SYS_pkey_mprotect, [start, size, rights, key]);
    fn mmap(start, size, rights, flags, file, at)
        => call.enters_kernel(SYS_mmap, [start, size, rights, flags]);
    fn mmap64(start, size, rights, flags, file, at)
        => call.enters_kernel(SYS_mmap, [start, size, rights, flags]);
    fn mremap(start, size, new_size, flags)
        => call.enters_kernel(SYS_mremap, [start, size, new_size, flags, call.next_word()]);

    fn pthread_attr_setstack(attributes, start, size) => call.sets_thread_stack(start, size);
}
