//! The list of Rust's threads. Reading it takes no lock, since a signal's handler may have to.

use std::ops::Range;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicPtr, AtomicUsize};

use crate::loaded::with_program;
use crate::thread;

/// Entries are used again, and never freed. They lie in C's heap, which no key closes.
struct Entry {
    next: AtomicPtr<Entry>,
    /// Goes up by one from each of the three states to the next.
    turn: AtomicUsize,
    pointer: AtomicUsize,
    stack: [AtomicUsize; 2],
}

const VACANT: usize = 0;
const RUNNING: usize = 2;
const STATES: usize = 3;

static FIRST: AtomicPtr<Entry> = AtomicPtr::new(std::ptr::null_mut());

/// The distance of the program's thread-local variables from a thread's pointer, and their size.
static THREAD_LOCALS: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];

pub struct Running {
    pub pointer: usize,
    pub stack: Range<usize>,
    pub thread_locals: Range<usize>,
}

pub fn start() {
    with_program(|program| {
        let size = (program.extents(libc::PT_TLS)).fold(0, |all, it| all + it.0.len());
        let start = program.thread_locals;
        // SAFETY: always allowed.
        let errno = unsafe { libc::__errno_location() }.addr();
        // In a static program libc's variables are among them, and all C uses those.
        if start != 0 && !(start..start + size).contains(&errno) {
            THREAD_LOCALS[0].store(start.wrapping_sub(thread::pointer()), Relaxed);
            THREAD_LOCALS[1].store(size, Relaxed);
        }
    });
    // SAFETY: the handler only changes numbers.
    unsafe { libc::pthread_atfork(None, None, Some(remove_other_threads)) };
}

fn entries() -> impl Iterator<Item = &'static Entry> {
    // SAFETY: each pointer is null, or to an entry.
    let follow = |link: &AtomicPtr<Entry>| unsafe { link.load(SeqCst).as_ref() };
    std::iter::successors(follow(&FIRST), move |entry| follow(&entry.next))
}

pub fn threads() -> impl Iterator<Item = Running> {
    entries().filter_map(|entry| {
        let (turn, pointer) = (entry.turn.load(SeqCst), entry.pointer.load(SeqCst));
        let first = pointer.wrapping_add(THREAD_LOCALS[0].load(Relaxed));
        let running = Running {
            pointer,
            stack: entry.stack[0].load(SeqCst)..entry.stack[1].load(SeqCst),
            thread_locals: first..first.wrapping_add(THREAD_LOCALS[1].load(Relaxed)),
        };
        (turn % STATES == RUNNING && entry.turn.load(SeqCst) == turn).then_some(running)
    })
}

pub fn add_this_thread(stack: Range<usize>) {
    let claim = |entry: &&Entry| {
        let next = |turn: usize| (turn % STATES == VACANT).then_some(turn + 1);
        entry.turn.fetch_update(SeqCst, SeqCst, next).is_ok()
    };
    let entry = entries().find(claim).unwrap_or_else(new_entry);
    entry.pointer.store(thread::pointer(), SeqCst);
    entry.stack[0].store(stack.start, SeqCst);
    entry.stack[1].store(stack.end, SeqCst);
    entry.turn.fetch_add(1, SeqCst);
    thread::current().stack.open(stack);
}

/// It is claimed already.
fn new_entry() -> &'static Entry {
    // SAFETY: zeros are an entry.
    let entry = unsafe { libc::calloc(1, size_of::<Entry>()).cast::<Entry>().as_ref() };
    let entry = entry.unwrap_or_else(|| {
        std::alloc::handle_alloc_error(std::alloc::Layout::new::<Entry>());
    });
    entry.turn.store(VACANT + 1, SeqCst);
    _ = FIRST.fetch_update(SeqCst, SeqCst, |first| {
        entry.next.store(first, SeqCst);
        Some(std::ptr::from_ref(entry).cast_mut())
    });
    entry
}

pub fn remove_this_thread() {
    remove(|pointer| pointer == thread::pointer());
}

/// The child of a `fork` has one thread, and uses the stacks of the others anew.
extern "C" fn remove_other_threads() {
    remove(|pointer| pointer != thread::pointer());
}

fn remove(is_gone: impl Fn(usize) -> bool) {
    for entry in entries() {
        let turn = entry.turn.load(SeqCst);
        if turn % STATES == RUNNING && is_gone(entry.pointer.load(SeqCst)) {
            _ = entry.turn.compare_exchange(turn, turn + 1, SeqCst, SeqCst);
        }
    }
}
