//! The records of an audit build, and the summary that it prints at exit.
//!
//! Recording takes no lock and no memory, because signal handlers and the allocator do it.

use std::ffi::CStr;
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

pub use self::usage::Block;
use crate::heaps::slots;
use crate::layout::{Access, Heap, HeapNumber};
use crate::report::Site;
use crate::{compartments, output};

mod usage;

pub const ENABLED: bool = cfg!(feature = "audit");

const LOG_VARIABLE: &CStr = c"CORDON_AUDIT_LOG";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Access(Access, Option<Heap>),
    /// A value or an assumption that the compiler would rely on.
    Promise,
    /// The kernel does not say which access it refused, or where.
    #[cfg(all(cordon_keys, feature = "audit"))]
    SystemCall,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Kind::Access(access, heap) => {
                let heap = heap.map_or("other memory", Heap::name);
                write!(f, "{} of {heap}", access.name())
            }
            Kind::Promise => f.write_str("false promise to the compiler"),
            #[cfg(all(cordon_keys, feature = "audit"))]
            Kind::SystemCall => f.write_str("EFAULT from a system call"),
        }
    }
}

struct Record {
    /// A hash of `what`, or zero while the record is free. Whoever sets it also sets `what`, so no
    /// thread ever waits for another.
    key: AtomicU64,
    what: OnceLock<(Kind, Site)>,
    times: AtomicU64,
}

static RECORDS: [Record; if ENABLED { 4096 } else { 1 }] = [const {
    Record {
        key: AtomicU64::new(0),
        what: OnceLock::new(),
        times: AtomicU64::new(0),
    }
}; _];

/// Counts those that found no free record too.
static VIOLATIONS: AtomicU64 = AtomicU64::new(0);
static ALLOCATIONS: [AtomicU64; 3] = [const { AtomicU64::new(0) }; 3];
static BYTES: [AtomicU64; 3] = [const { AtomicU64::new(0) }; 3];

/// Counts a request that gave `block`, unless it failed. A compartment counts under its kind.
#[inline(always)]
pub fn count(block: *mut u8, allocations: u64, bytes: usize) {
    if ENABLED && let Some(heap) = slots::owner(block.addr()).map(HeapNumber::kind) {
        ALLOCATIONS[heap as usize].fetch_add(allocations, Relaxed);
        BYTES[heap as usize].fetch_add(bytes as u64, Relaxed);
    }
}

/// # Safety
/// The block is live, or null.
#[inline(always)]
pub unsafe fn count_new(block: *mut u8, bytes: usize) {
    count(block, 1, bytes);
    // SAFETY: the caller's contract is the same.
    unsafe { Block::at(block) }.inspect(|block| block.arrives(1));
}

/// # Safety
/// The block is live, and `resize` returns it or its successor, or null if it stays as it is.
#[inline(always)]
pub unsafe fn follow_resize(block: *mut u8, resize: impl FnOnce() -> *mut u8) -> *mut u8 {
    // SAFETY: each block is live when it is measured.
    let (old, moved) = (unsafe { Block::at(block) }, resize());
    // SAFETY: as above.
    if let Some((old, new)) = old.zip(unsafe { Block::at(moved) }) {
        old.leaves();
        new.arrives(0);
    }
    moved
}

pub fn record(kind: Kind, site: Site) {
    VIOLATIONS.fetch_add(1, Relaxed);
    let mut hasher = DefaultHasher::new();
    (kind, site).hash(&mut hasher);
    let key = hasher.finish().max(1);
    let (before, after) = RECORDS.split_at(key as usize % RECORDS.len());
    for record in after.iter().chain(before) {
        match record.key.compare_exchange(0, key, Relaxed, Relaxed) {
            Ok(_) => _ = record.what.set((kind, site)),
            Err(other) if other != key => continue,
            Err(_) => {}
        }
        record.times.fetch_add(1, Relaxed);
        return;
    }
}

pub fn start() {
    if ENABLED {
        // SAFETY: the handler only stores to atomics.
        unsafe { libc::pthread_atfork(None, None, Some(forget_parent)) };
    }
}

/// A child reports only what it does itself.
extern "C" fn forget_parent() {
    usage::forget_parent();
    let totals = ALLOCATIONS.iter().chain(&BYTES).chain([&VIOLATIONS]);
    for counter in totals.chain(RECORDS.iter().map(|record| &record.times)) {
        counter.store(0, Relaxed);
    }
}

// The lowest number runs last, after `atexit` handlers and the program's own destructors.
#[cfg(feature = "audit")]
#[used]
#[unsafe(link_section = ".fini_array.00001")]
static FINISH: extern "C" fn() = print_summary;

#[cfg_attr(not(feature = "audit"), expect(dead_code))]
extern "C" fn print_summary() {
    let file = open_log().unwrap_or(libc::STDERR_FILENO);
    let print = |text: fmt::Arguments| output::line(file, format_args!("audit: {text}"));
    for record in &RECORDS {
        if let (Some((kind, site)), times @ 1..) = (record.what.get(), record.times.load(Relaxed)) {
            print(format_args!("violation: {kind} at {site} ({times} times)"));
        }
    }
    if let Some(table) = compartments::table() {
        usage::summarise(table, print);
    }
    for heap in Heap::ALL {
        let allocations = ALLOCATIONS[heap as usize].load(Relaxed);
        let bytes = BYTES[heap as usize].load(Relaxed);
        let name = heap.name();
        print(format_args!(
            "{name}: {allocations} allocations, {bytes} bytes"
        ));
    }
    print(format_args!("{} violations", VIOLATIONS.load(Relaxed)));
}

fn open_log() -> Option<i32> {
    let flags = libc::O_WRONLY | libc::O_APPEND | libc::O_CREAT | libc::O_CLOEXEC;
    // SAFETY: `getenv` takes and returns C strings.
    unsafe {
        let path = libc::getenv(LOG_VARIABLE.as_ptr());
        // A set-user-ID program must not write where its caller says.
        if path.is_null() || libc::getauxval(libc::AT_SECURE) != 0 {
            return None;
        }
        Some(libc::open(path, flags, 0o666)).filter(|&file| file >= 0)
    }
}
