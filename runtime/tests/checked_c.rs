//! C that is compiled with Cordon's flags, and the checked versions of libc's functions.

mod support;

use std::collections::BTreeSet;
use std::ffi::CStr;

use cordon_runtime::Heap::{self, Arena, Lent, Private};
use cordon_runtime::abi::foreign;
use cordon_test_native::{CHECKED_READS, CHECKED_WRITES, LibcCall, Named, TOOL};
use support::*;

fn call(function: Named, p: *mut u8) {
    // SAFETY: each test passes a live object of 256 bytes.
    unsafe { function.1(p) };
}

#[test]
fn c_cannot_read_the_private_heap() {
    for ((name, _), outcome) in in_children(CHECKED_READS, |read| call(read, object(Private))) {
        outcome.assert_blocked("read", Private, &format!("{name}+0x"));
    }
}

#[test]
fn c_cannot_write_the_lent_or_the_private_heap() {
    let both = |&write| [(write, Lent), (write, Private)];
    let cases: Vec<_> = CHECKED_WRITES.iter().flat_map(both).collect();
    for ((write, heap), outcome) in in_children(&cases, |(write, heap)| call(write, object(heap))) {
        outcome.assert_blocked("write", heap, &format!("{}+0x", write.0));
    }
}

#[test]
fn c_reads_lent_and_writes_the_arena() {
    in_child(|()| {
        for &read in CHECKED_READS {
            call(read, object(Lent));
        }
        for &write in CHECKED_WRITES {
            call(write, object(Arena));
        }
    })
    .assert_clean();
}

#[test]
fn checked_functions_give_libcs_results() {
    in_child(|()| {
        let (to, from) = (object(Arena).cast(), object(Lent).cast());
        // SAFETY: both objects are strings of 255 bytes.
        unsafe {
            assert_eq!(foreign::strlen(from), 255);
            assert_eq!(foreign::strcpy(to, c"ab".as_ptr()), to);
            foreign::strncat(to, from, 2);
            assert_eq!(CStr::from_ptr(to), c"abZZ");
            // C allows a limit beyond the object where the search ends inside it.
            assert_eq!(foreign::memchr(to.cast(), 98, usize::MAX), to.add(1).cast());
            assert_eq!(
                foreign::memmem(to.cast(), 4, from.cast(), 2),
                to.add(2).cast()
            );
            foreign::memcpy(object(Private).cast(), object(Private).cast(), 0);
        }
    })
    .assert_clean();
}

#[test]
fn a_tool_with_the_flags_runs_without_the_runtime() {
    assert_eq!(Outcome::of(command(TOOL).arg("abc")).stdout, "---abcabc\n");
}

/// A short string in `heap`, which is also a wide string, and an `iovec` of no length.
fn text(heap: Heap) -> *mut u8 {
    let bytes = in_heap(heap, || vec![0u8; 256]).leak();
    bytes[..4].fill(MARK);
    bytes.as_mut_ptr()
}

fn run(call: &LibcCall, heap: Heap) {
    println!("{}", call.text());
    // SAFETY: that is such an object.
    unsafe { call.run(text(heap)) };
}

#[test]
fn libc_is_kept_from_what_its_caller_may_not_touch() {
    let denied = |call: &'static LibcCall| match call.usage {
        b'r' => Some((call, "read", Private)),
        b'w' => Some((call, "write", Lent)),
        _ => None,
    };
    let cases: Vec<_> = LibcCall::all().iter().filter_map(denied).collect();
    for ((_, access, heap), outcome) in in_children(&cases, |(call, _, heap)| run(call, heap)) {
        outcome.assert_blocked(access, heap, "libc_call_");
    }
}

#[test]
fn libc_may_touch_what_its_caller_may() {
    in_child(|()| {
        for call in LibcCall::all() {
            match call.usage {
                b'r' => run(call, Lent),
                b'w' => run(call, Arena),
                _ => run(call, Private),
            }
        }
    })
    .assert_clean();
}

#[test]
fn a_range_of_pages_is_checked_to_its_end() {
    type Ranged = unsafe extern "C" fn(usize, usize, i32) -> i32;
    unsafe extern "C" {
        fn cordon_checked_madvise(start: usize, size: usize, advice: i32) -> i32;
        fn cordon_checked_munmap(start: usize, size: usize, unused: i32) -> i32;
        fn cordon_checked_mprotect(start: usize, size: usize, rights: i32) -> i32;
    }
    let cases: [(Ranged, _); 4] = [
        (cordon_checked_madvise, Arena),
        (cordon_checked_munmap, Arena),
        (cordon_checked_mprotect, Arena),
        (cordon_checked_mprotect, Lent),
    ];
    for (_, outcome) in in_children(&cases, |(function, heap)| {
        // It begins no page, so the kernel refuses the call that an audit lets through.
        let start = object(heap).addr() + 1;
        let size = Lent.slot().start.max(heap.addresses().end) + 1 - start;
        // SAFETY: as above.
        unsafe { function(start, size, libc::MADV_DONTNEED) };
    }) {
        outcome.assert_blocked("write", Lent, "");
    }
}

#[test]
fn a_variadic_call_keeps_its_arguments_and_errno() {
    unsafe extern "C" {
        fn cordon_checked_snprintf(to: *mut u8, n: usize, format: *const u8, ...) -> i32;
    }
    let mut line = [0u8; 128];
    let format = c"%d %d %d %d %d %d %s %g %g %g %g %g %g %g %g %g %m"
        .as_ptr()
        .cast();
    // SAFETY: the arguments fit the format.
    #[rustfmt::skip]
    let length = unsafe {
        *libc::__errno_location() = libc::EDOM;
        cordon_checked_snprintf(
            line.as_mut_ptr(), 128, format, 1, 2, 3, 4, 5, 6, c"a".as_ptr(),
            0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9,
        )
    };
    assert_eq!(
        str::from_utf8(&line[..length as usize]).unwrap(),
        "1 2 3 4 5 6 a 0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.8 0.9 Numerical argument out of domain"
    );
}

#[test]
fn each_checked_function_is_in_the_header_and_has_a_call_above() {
    let rests = |text: &'static str, before: &'static str| {
        text.lines()
            .filter_map(move |line| line.strip_prefix(before))
    };
    let first_word = |rest: &'static str| rest.split(['(', ',']).next().unwrap();
    let sources = [
        include_str!("../src/abi/foreign/formatted.rs"),
        include_str!("../src/abi/foreign/kernel.rs"),
        include_str!("../src/abi/foreign/memory.rs"),
        include_str!("../src/abi/foreign/recent.rs"),
        include_str!("../src/abi/foreign/text.rs"),
    ];
    let defined = sources
        .into_iter()
        .flat_map(|source| rests(source, "    fn "));
    let defined = BTreeSet::from_iter(defined.map(first_word));

    let lines = ["CORDON_SHARED(\"", "CORDON_PLAIN(\""]
        .into_iter()
        .flat_map(|start| rests(include_str!("../include/cordon.h"), start));
    let listed = lines.flat_map(|line| line.trim_end_matches("\")").split(' '));
    assert_eq!(BTreeSet::from_iter(listed), defined);

    let called = ["READS(", "WRITES("]
        .into_iter()
        .flat_map(|start| rests(include_str!("../test-native/libc_calls.def"), start));
    assert_eq!(BTreeSet::from_iter(called.map(first_word)), defined);
}
