//! The heap that the running thread allocates in.

use std::cell::Cell;

use crate::layout::{Heap, HeapNumber};

macro_rules! heap_of_each_thread {
    ($(#[$doc:meta])* $name:ident) => {
        // The attribute gives a bare load and store even in a debug build of the program.
        $(#[$doc])*
        #[cfg(cordon_hardened)]
        #[thread_local]
        static $name: Cell<u8> = Cell::new(Heap::Private as u8);

        #[cfg(not(cordon_hardened))]
        thread_local!(static $name: Cell<u8> = const { Cell::new(Heap::Private as u8) });
    };
}

heap_of_each_thread!(CURRENT);
heap_of_each_thread! {
    /// That of the most exposed buffer into which the thread is formatting.
    WRITER
}

#[inline(always)]
pub fn both() -> u16 {
    u16::from_le_bytes([CURRENT.get(), WRITER.get()])
}

/// Sets both heaps to one that serves the users of either, and returns what they were.
#[inline(always)]
pub fn join_writer() -> u16 {
    let previous = [CURRENT.get(), WRITER.get()];
    let heap = match previous {
        [one, other] if one == other || one.min(other) == Heap::Private as u8 => one.max(other),
        [one, other] => open_to_both(one, other),
    };
    CURRENT.set(heap);
    WRITER.set(heap);
    u16::from_le_bytes(previous)
}

/// Two compartments have no order, but the lent heap and the arena are open to all unsafe code.
#[cold]
#[inline(never)]
extern "C" fn open_to_both(one: u8, other: u8) -> u8 {
    match [one, other].map(|heap| HeapNumber::or_arena(heap).kind()) {
        [Heap::Lent, Heap::Lent] => Heap::Lent as u8,
        _ => Heap::Arena as u8,
    }
}

#[inline(always)]
pub fn leave_writer(previous: u16) {
    let [current, writer] = previous.to_le_bytes();
    CURRENT.set(current);
    WRITER.set(writer);
}

#[inline(always)]
pub fn replace(heap: u8) -> u8 {
    CURRENT.replace(heap)
}

#[inline(always)]
pub fn set(heap: u8) {
    CURRENT.set(heap);
}

#[inline(always)]
pub fn for_new_object() -> u8 {
    // std allocates a panic's payload where no plan can place it, and unsafe code may catch it.
    // While no thread panics, the test is one load of a global counter.
    if std::thread::panicking() {
        return Heap::Arena as u8;
    }
    CURRENT.get()
}

/// Makes room for one more element, as `Vec::push` would.
#[cold]
#[inline(never)]
pub fn grow_in<T>(v: &mut Vec<T>, heap: u8) {
    struct Leave(u8);
    impl Drop for Leave {
        fn drop(&mut self) {
            set(self.0);
        }
    }
    let _leave = Leave(replace(heap));
    v.reserve(1);
}
