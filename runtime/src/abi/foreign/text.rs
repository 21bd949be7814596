//! The rarer functions on strings, wide strings, streams and arrays.

use super::call::low_half;
use crate::layout::Access::{Read, Write};

const WIDE: usize = size_of::<libc::wchar_t>();

watched! {
    weak = 0, call;

    fn rawmemchr(p, byte) => call.reads(p, 1);
    fn strchrnul(s, byte) => call.reads(s, 1);
    fn strcasestr(s, needle) => (call.reads(s, 1), call.reads(needle, 1));
    fn strcoll(a, b) => (call.reads(a, 1), call.reads(b, 1));
    fn strdup(s) => call.reads(s, 1);
    fn strndup(s, n) => call.reads(s, n);
    fn strtol(s, end, base) => (call.reads(s, 1), call.writes(end, 1));
    fn strtoll(s, end, base) => (call.reads(s, 1), call.writes(end, 1));
    fn strtoul(s, end, base) => (call.reads(s, 1), call.writes(end, 1));
    fn strtoull(s, end, base) => (call.reads(s, 1), call.writes(end, 1));
    fn strtod(s, end) => (call.reads(s, 1), call.writes(end, 1));
    fn strtof(s, end) => (call.reads(s, 1), call.writes(end, 1));
    fn atoi(s) => call.reads(s, 1);
    fn atol(s) => call.reads(s, 1);

    fn wcslen(s) => call.reads(s, 1);
    fn wcsnlen(s, n) => call.reads(s, n);
    fn wcschr(s, unit) => call.reads(s, 1);
    fn wcsrchr(s, unit) => call.reads(s, 1);
    fn wcsstr(s, needle) => (call.reads(s, 1), call.reads(needle, 1));
    fn wcspbrk(s, set) => (call.reads(s, 1), call.reads(set, 1));
    fn wcscmp(a, b) => (call.reads(a, 1), call.reads(b, 1));
    fn wcsncmp(a, b, n) => (call.reads(a, n), call.reads(b, n));
    fn wcscpy(to, from) => (call.writes(to, 1), call.reads(from, 1));
    fn wcscat(to, from) => (call.writes(to, 1), call.reads(from, 1));
    fn wcsncpy(to, from, n) => (call.spans(Write, to, bytes(n, WIDE)), call.reads(from, n));
    fn wmemchr(p, unit, n) => call.reads(p, n);
    fn wmemcmp(a, b, n) => (call.reads(a, n), call.reads(b, n));
    fn wmemset(to, unit, n) => call.spans(Write, to, bytes(n, WIDE));
    fn wmemcpy(to, from, n)
        => (call.spans(Write, to, bytes(n, WIDE)), call.spans(Read, from, bytes(n, WIDE)));
    fn wmemmove(to, from, n)
        => (call.spans(Write, to, bytes(n, WIDE)), call.spans(Read, from, bytes(n, WIDE)));

    fn __fread_chk(to, room, size, n, file) => call.spans(Write, to, bytes(n, size));
    fn __fgets_chk(to, room, n, file) => call.writes(to, low_half(n));
    fn fread_unlocked(to, size, n, file) => call.spans(Write, to, bytes(n, size));
    fn fwrite_unlocked(from, size, n, file) => call.spans(Read, from, bytes(n, size));

    // Fewer than two items are left untouched.
    fn qsort(items, n, size, compare) => call.spans(Write, items, bytes(n, size * usize::from(n > 1)));
}

fn bytes(count: usize, each: usize) -> usize {
    count.saturating_mul(each)
}
