//! Keeps checked C out of Rust's frames, and out of the program's thread-local variables.
//!
//! A stack grows downward, so the frames of a foreign call lie below those of its caller. Each thread
//! notes the *border* at its outermost foreign call. All above it is Rust's, and so is the whole
//! stack of a thread that has no border. The frames of a callback lie below, and count as foreign.

use std::arch::naked_asm;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use cordon_layout::Denial;

use crate::judge::Obstacle;
use crate::layout::SLOT_BITS;
use crate::{compartments, thread};

mod extent;
pub mod in_heaps;
mod register;

/// The border of a thread on which foreign frames may lie anywhere.
const UNKNOWN: usize = usize::MAX;

/// A program pays for this only if some library is kept off the stacks.
pub fn start() {
    let table = compartments::table();
    let mut libraries = (0..).map_while(|number| table?.library(number));
    if !libraries.any(|it| it.is_off_stacks) {
        return;
    }
    register::start();
    register::add_this_thread(extent::of_main_thread());
    // A thread inherits its parent's hooks. One that C starts has none, and its frames are C's.
    #[cfg(cordon_hardened)]
    std::thread::add_spawn_hook(|_| start_thread);
}

#[cfg_attr(
    not(cordon_hardened),
    expect(dead_code, reason = "stable Rust has no hooks")
)]
fn start_thread() {
    struct Leave;
    impl Drop for Leave {
        fn drop(&mut self) {
            register::remove_this_thread();
        }
    }
    thread_local!(static LEAVE: Leave = const { Leave });
    LEAVE.with(|_| register::add_this_thread(extent::of_new_thread()));
}

/// The highest address that the frames of the caller's next callee can end at, its arguments apart.
#[unsafe(naked)]
pub extern "C" fn stack_pointer() -> usize {
    #[cfg(target_arch = "x86_64")]
    naked_asm!("mov rax, rsp", "ret");
    #[cfg(target_arch = "aarch64")]
    naked_asm!("mov x0, sp", "ret");
}

/// Returns the border as it was.
#[inline(always)]
pub fn enter_foreign_code(border: usize) -> usize {
    let current = &thread::current().border;
    let previous = current.load(Relaxed);
    current.store(previous.max(border), Relaxed);
    previous
}

/// Foreign code that came through no gate, as a signal's handler or at a thread's start, is unmeasured.
#[inline(always)]
pub fn enter_callback() -> usize {
    in_heaps::note_own();
    let previous = thread::current().border.load(Relaxed);
    set_border(if previous == 0 { UNKNOWN } else { previous });
    previous
}

#[inline(always)]
pub fn set_border(border: usize) {
    thread::current().border.store(border, Relaxed);
}

/// All the memory that [`obstacle`] may deny, now or after any border moves.
pub fn guarded(denial: Denial) -> impl Iterator<Item = Range<usize>> {
    let threads = denial.includes(Denial::STACKS).then(register::threads);
    let kinds = 1 + usize::from(denial.includes(Denial::THREAD_LOCALS));
    (threads.into_iter().flatten())
        .flat_map(move |it| [it.stack, it.thread_locals].into_iter().take(kinds))
}

pub fn obstacle(access: Range<usize>, denial: Denial) -> Option<Obstacle> {
    let overlaps = |it: &Range<usize>| it.start.max(access.start) < it.end.min(access.end);
    let threads = denial.includes(Denial::STACKS).then(register::threads)?;
    threads.into_iter().find_map(|it| {
        if denial.includes(Denial::THREAD_LOCALS) && overlaps(&it.thread_locals) {
            return Some(Obstacle::ThreadLocal);
        }
        // SAFETY: the words lie in the stack's mapping, which a correct access keeps in use.
        let border = overlaps(&it.stack).then(|| unsafe { &thread::of(it.pointer).border })?;
        let is_rusts = match border.load(Relaxed) {
            0 => true,
            // A border on a coroutine's stack says nothing of the frames that wait on this one.
            border => it.stack.contains(&border) && access.end > border,
        };
        is_rusts.then_some(Obstacle::Stack)
    })
}

/// The slots, modulo 64, of the main stack and of the place from which the others are mapped downward.
pub fn slots() -> u64 {
    let bit = |address: usize| 1u64 << ((address >> SLOT_BITS) % 64);
    let mappings = bit(libc::mmap as *const () as usize) | bit(thread::pointer());
    bit(extent::top_of_main_thread()) | mappings | mappings.rotate_right(1)
}
