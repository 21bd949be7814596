//! The functions that programs call most: those on memory and strings, and plain I/O.

use std::ffi::{c_char, c_int, c_long, c_void};

use libc::FILE;

use crate::check;
use crate::layout::Access::{Read, Write};

#[inline(always)]
fn reads(address: usize, size: usize, caller: usize) {
    check::foreign(Read, address, size, caller);
}

#[inline(always)]
fn writes(address: usize, size: usize, caller: usize) {
    check::foreign(Write, address, size, caller);
}

type In = *const c_void;
type Out = *mut c_void;
type Text = *const c_char;
type TextOut = *mut c_char;

checked! {
    fn memcpy(to: Out, from: In, n: usize) -> Out where writes(to, n), reads(from, n);
    fn memmove(to: Out, from: In, n: usize) -> Out where writes(to, n), reads(from, n);
    fn mempcpy(to: Out, from: In, n: usize) -> Out where writes(to, n), reads(from, n);
    fn memccpy(to: Out, from: In, stop: c_int, n: usize) -> Out
        where writes(to, n.min(1)), reads(from, n.min(1));
    fn memset(to: Out, byte: c_int, n: usize) -> Out where writes(to, n);
    fn memcmp(a: In, b: In, n: usize) -> c_int where reads(a, n), reads(b, n);
    fn memchr(p: In, byte: c_int, n: usize) -> Out where reads(p, n.min(1));
    fn memrchr(p: In, byte: c_int, n: usize) -> Out where reads(p, n);
    fn memmem(p: In, n: usize, needle: In, m: usize) -> Out where reads(p, n), reads(needle, m);
    fn bcmp(a: In, b: In, n: usize) -> c_int where reads(a, n), reads(b, n);
    fn bcopy(from: In, to: Out, n: usize) where writes(to, n), reads(from, n);
    fn bzero(to: Out, n: usize) where writes(to, n);
    fn explicit_bzero(to: Out, n: usize) where writes(to, n);

    fn strlen(s: Text) -> usize where reads(s, 1);
    fn strnlen(s: Text, n: usize) -> usize where reads(s, n.min(1));
    fn strcpy(to: TextOut, from: Text) -> TextOut where writes(to, 1), reads(from, 1);
    fn stpcpy(to: TextOut, from: Text) -> TextOut where writes(to, 1), reads(from, 1);
    fn strncpy(to: TextOut, from: Text, n: usize) -> TextOut
        where writes(to, n), reads(from, n.min(1));
    fn stpncpy(to: TextOut, from: Text, n: usize) -> TextOut
        where writes(to, n), reads(from, n.min(1));
    fn strcat(to: TextOut, from: Text) -> TextOut where writes(to, 1), reads(from, 1);
    fn strncat(to: TextOut, from: Text, n: usize) -> TextOut
        where writes(to, 1), reads(from, n.min(1));
    fn strcmp(a: Text, b: Text) -> c_int where reads(a, 1), reads(b, 1);
    fn strncmp(a: Text, b: Text, n: usize) -> c_int where reads(a, n.min(1)), reads(b, n.min(1));
    fn strcasecmp(a: Text, b: Text) -> c_int where reads(a, 1), reads(b, 1);
    fn strncasecmp(a: Text, b: Text, n: usize) -> c_int
        where reads(a, n.min(1)), reads(b, n.min(1));
    fn strchr(s: Text, byte: c_int) -> TextOut where reads(s, 1);
    fn strrchr(s: Text, byte: c_int) -> TextOut where reads(s, 1);
    fn strstr(s: Text, needle: Text) -> TextOut where reads(s, 1), reads(needle, 1);
    fn strspn(s: Text, set: Text) -> usize where reads(s, 1), reads(set, 1);
    fn strcspn(s: Text, set: Text) -> usize where reads(s, 1), reads(set, 1);
    fn strpbrk(s: Text, set: Text) -> TextOut where reads(s, 1), reads(set, 1);

    // What `_FORTIFY_SOURCE` makes of a copy into an object of known size.
    fn __memcpy_chk(to: Out, from: In, n: usize, room: usize) -> Out
        where writes(to, n), reads(from, n);
    fn __memmove_chk(to: Out, from: In, n: usize, room: usize) -> Out
        where writes(to, n), reads(from, n);
    fn __mempcpy_chk(to: Out, from: In, n: usize, room: usize) -> Out
        where writes(to, n), reads(from, n);
    fn __memset_chk(to: Out, byte: c_int, n: usize, room: usize) -> Out where writes(to, n);
    fn __explicit_bzero_chk(to: Out, n: usize, room: usize) where writes(to, n);
    fn __strcpy_chk(to: TextOut, from: Text, room: usize) -> TextOut
        where writes(to, 1), reads(from, 1);
    fn __stpcpy_chk(to: TextOut, from: Text, room: usize) -> TextOut
        where writes(to, 1), reads(from, 1);
    fn __strcat_chk(to: TextOut, from: Text, room: usize) -> TextOut
        where writes(to, 1), reads(from, 1);
    fn __strncpy_chk(to: TextOut, from: Text, n: usize, room: usize) -> TextOut
        where writes(to, n), reads(from, n.min(1));
    fn __stpncpy_chk(to: TextOut, from: Text, n: usize, room: usize) -> TextOut
        where writes(to, n), reads(from, n.min(1));
    fn __strncat_chk(to: TextOut, from: Text, n: usize, room: usize) -> TextOut
        where writes(to, 1), reads(from, n.min(1));

    fn read(file: c_int, to: Out, n: usize) -> isize where writes(to, n.min(1));
    fn write(file: c_int, from: In, n: usize) -> isize where reads(from, n.min(1));
    fn pread(file: c_int, to: Out, n: usize, at: c_long) -> isize where writes(to, n.min(1));
    fn pwrite(file: c_int, from: In, n: usize, at: c_long) -> isize where reads(from, n.min(1));
    fn recv(socket: c_int, to: Out, n: usize, flags: c_int) -> isize where writes(to, n.min(1));
    fn send(socket: c_int, from: In, n: usize, flags: c_int) -> isize where reads(from, n.min(1));
    fn fread(to: Out, size: usize, n: usize, file: *mut FILE) -> usize
        where writes(to, size.saturating_mul(n));
    fn fwrite(from: In, size: usize, n: usize, file: *mut FILE) -> usize
        where reads(from, size.saturating_mul(n));
    fn fgets(to: TextOut, n: c_int, file: *mut FILE) -> TextOut where writes(to, usize::from(n > 0));
    fn fputs(s: Text, file: *mut FILE) -> c_int where reads(s, 1);
    fn puts(s: Text) -> c_int where reads(s, 1);
}
