//! What the runtime's tests share: the allocator, and running a closure in a process of its own.

#![allow(dead_code)]

pub mod filters;
pub mod shared_blocks;

use std::io::Write;
use std::ops::Range;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus, Stdio};
use std::{env, fs, io};

use cordon_runtime::{Heap, HeapNumber, Heaps, abi};

#[global_allocator]
static HEAPS: Heaps = Heaps;

pub const AUDIT: bool = cfg!(feature = "audit");

/// Fills every protected object, so that a test can tell if one leaked or changed.
pub const MARK: u8 = b'Z';

/// Tells a child which of its test's cases to run.
const CASE: &str = "CORDON_TEST_CASE";
/// The child's answer, without which a misnamed test would pass.
const RAN: &str = "running the case";

pub fn in_heap<R>(heap: Heap, work: impl FnOnce() -> R) -> R {
    in_numbered(heap.number(), work)
}

pub fn in_numbered<R>(heap: HeapNumber, work: impl FnOnce() -> R) -> R {
    let previous = abi::enter_heap(heap.get());
    let result = work();
    abi::leave_heap(previous);
    result
}

/// 256 bytes in `heap`: marks, and then a terminator.
pub fn object(heap: Heap) -> *mut u8 {
    let bytes = in_heap(heap, || vec![MARK; 256]).leak();
    bytes[255] = 0;
    bytes.as_mut_ptr()
}

/// What the driver makes of a foreign call.
pub fn gated<R>(call: impl FnOnce() -> R) -> R {
    let previous = abi::close_gate();
    let result = call();
    abi::restore_gate(previous);
    result
}

/// What the driver makes of an `extern "C"` function's body.
pub fn called_back(body: impl FnOnce()) {
    let previous = abi::open_gate();
    body();
    abi::restore_gate(previous);
}

/// Says so past the harness, which hides what a passing test prints. test-shipped forbids it.
pub fn skip(why: &str) {
    assert!(
        env::var_os("CORDON_TEST_FORBID_SKIPS").is_none(),
        "cannot run: {why}"
    );
    let test = std::thread::current();
    let test = test.name().unwrap_or("a test");
    let line = format!("skipped {test}: {why}\n");
    io::stderr().write_all(line.as_bytes()).unwrap();
}

pub fn lacks_keys() -> bool {
    if !cordon_runtime::keys_in_use() {
        skip("protection keys are not in use");
    }
    !cordon_runtime::keys_in_use()
}

pub fn errno() -> i32 {
    io::Error::last_os_error().raw_os_error().unwrap()
}

pub fn set_limit(resource: libc::__rlimit_resource_t, value: u64) -> io::Result<()> {
    let limit = libc::rlimit {
        rlim_cur: value,
        rlim_max: value,
    };
    // SAFETY: the pointer is to a local.
    match unsafe { libc::setrlimit(resource, &limit) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}

/// A field of /proc/self/status.
pub fn status_bytes(field: &str) -> usize {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with(field)).unwrap();
    line.split_whitespace()
        .nth(1)
        .unwrap()
        .parse::<usize>()
        .unwrap()
        << 10
}

/// The writable mappings that start in `addresses`.
pub fn mappings_in(addresses: Range<usize>) -> Vec<Range<usize>> {
    let maps = fs::read_to_string("/proc/self/maps").unwrap();
    let writable = maps
        .lines()
        .filter_map(|line| line.split_once(" rw")?.0.split_once('-'));
    let parse = |number| usize::from_str_radix(number, 16).unwrap();
    let ranges = writable.map(|(start, end)| parse(start)..parse(end));
    ranges
        .filter(|range| addresses.contains(&range.start))
        .collect()
}

/// The bytes of all heaps that take up memory. A page that was only read takes none.
pub fn resident_in_heaps() -> usize {
    let smaps = fs::read_to_string("/proc/self/smaps").unwrap();
    let (mut is_heap, mut kib) = (false, 0);
    for line in smaps.lines() {
        if let Some(Ok(start)) = line
            .split_once('-')
            .map(|it| usize::from_str_radix(it.0, 16))
        {
            is_heap = HeapNumber::of(start).is_some();
        } else if let Some(size) = line.strip_prefix("Rss:").filter(|_| is_heap) {
            kib += size.trim_end_matches("kB").trim().parse::<usize>().unwrap();
        }
    }
    kib << 10
}

/// The emulator and its arguments, when the tests are built for another processor.
pub fn emulator() -> Option<String> {
    env::var("CORDON_TEST_EMULATOR").ok()
}

pub fn command(program: &str) -> Command {
    let emulator = emulator().unwrap_or_default();
    let mut words = emulator.split_whitespace().chain([program]);
    let mut command = Command::new(words.next().unwrap());
    command.args(words).stdin(Stdio::null());
    command
}

pub fn this_program() -> Command {
    command(env::current_exe().unwrap().to_str().unwrap())
}

#[derive(Debug)]
pub struct Outcome {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    pub fn of(command: &mut Command) -> Outcome {
        let output = command.output().unwrap();
        Outcome {
            status: output.status,
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    #[track_caller]
    pub fn assert_says(&self, text: &str) {
        assert!(self.stderr.contains(text), "no {text:?} in {self:#?}");
    }

    #[track_caller]
    pub fn assert_clean(&self) {
        assert!(self.status.success(), "{self:#?}");
        if AUDIT {
            self.assert_says("cordon: audit: 0 violations");
        }
    }

    #[track_caller]
    pub fn assert_killed_by(&self, signal: i32) {
        assert_eq!(self.status.signal(), Some(signal), "{self:#?}");
    }

    /// Aborted with a report, or under audit recorded.
    #[track_caller]
    pub fn assert_blocked(&self, access: &str, heap: Heap, site: &str) {
        let heap = heap.name();
        if AUDIT {
            assert!(self.status.success(), "{self:#?}");
            self.assert_says(&format!("violation: {access} of {heap} at {site}"));
        } else {
            self.assert_killed_by(libc::SIGABRT);
            let opening = format!("cordon: blocked a {access} ");
            assert!(self.stderr.starts_with(&opening), "{self:#?}");
            self.assert_says(&format!("the {heap} heap, at {site}"));
        }
        assert!(!self.stderr.contains("ZZZZ"), "{self:#?}");
    }
}

/// Runs `work` on each case in a new process. A test may call one such function, once, since the
/// child runs the same test up to this call.
pub fn in_children_with<T: Copy, F: Fn(T)>(
    cases: &[T],
    prepare: impl Fn(&mut Command),
    work: F,
) -> Vec<(T, Outcome)> {
    if let Ok(case) = env::var(CASE) {
        set_limit(libc::RLIMIT_CORE, 0).unwrap();
        println!("{RAN}");
        work(cases[case.parse::<usize>().unwrap()]);
        std::process::exit(0);
    }
    // The name of a closure's type holds the name of the test that it is written in.
    let mut path = std::any::type_name::<F>().rsplit("::");
    let test = path.find(|part| !part.starts_with('{')).unwrap();
    let run = |(index, &case): (usize, &T)| {
        let mut child = this_program();
        child.args([test, "--exact", "--nocapture"]);
        prepare(
            child
                .env(CASE, index.to_string())
                .env_remove("CORDON_AUDIT_LOG"),
        );
        let outcome = Outcome::of(&mut child);
        assert!(outcome.stdout.contains(RAN), "{outcome:#?}");
        (case, outcome)
    };
    cases.iter().enumerate().map(run).collect()
}

pub fn in_children<T: Copy>(cases: &[T], work: impl Fn(T)) -> Vec<(T, Outcome)> {
    in_children_with(cases, |_| {}, work)
}

pub fn in_child(work: impl Fn(())) -> Outcome {
    in_children(&[()], work).remove(0).1
}

pub fn as_library<R>(library: u8, call: impl FnOnce() -> R) -> R {
    let outer = abi::enter_library(library);
    let result = gated(call);
    abi::leave_library(outer);
    result
}
