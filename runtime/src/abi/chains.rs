//! The current heap belongs to a chain of calls. These keep it right where the chain leaves its
//! stack: for a coroutine's, for a new thread's, or by way of a variable that is built elsewhere.

use crate::current;

inert_when_const! {
    /// Both of the thread's heaps, for [`leave_formatting`](super::leave_formatting) to put back.
    fn save_heaps() -> u16 {
        current::both()
    }

    /// Uses a variable's address in a way that the optimiser cannot see through. The driver
    /// recognises the comment.
    #[allow(clippy::pointers_in_nomem_asm_block, reason = "nothing is read through it")]
    fn keep_on_stack[T: ?Sized](variable: *const T) {
        // SAFETY: the assembly is a comment.
        unsafe {
            std::arch::asm!(
                "/* cordon: keep on stack {0} */",
                in(reg) variable.cast::<u8>(),
                options(nomem, nostack, preserves_flags),
            )
        }
    }
}

/// The next thread that this one spawns starts in the current heap, and not in the private one.
#[cfg(cordon_hardened)]
pub fn hand_heap_to_next_thread() {
    use std::cell::Cell;

    const PRIVATE: u8 = crate::layout::Heap::Private as u8;
    thread_local! {
        static HANDED_ON: Cell<u8> = const { Cell::new(PRIVATE) };
        static HAS_HOOK: Cell<bool> = const { Cell::new(false) };
    }
    let heap = current::replace(PRIVATE);
    HANDED_ON.set(heap);
    if heap != PRIVATE && !HAS_HOOK.replace(true) {
        std::thread::add_spawn_hook(|_| {
            let heap = HANDED_ON.replace(PRIVATE);
            // A thread inherits its parent's hooks, so a second one may run with nothing to hand on.
            move || {
                if heap != PRIVATE {
                    current::set(heap);
                }
            }
        });
    }
    current::set(heap);
}
