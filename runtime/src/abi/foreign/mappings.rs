//! System calls on whole ranges of addresses. They step over a gap and ignore protection keys, so
//! every byte of the range is checked.

use libc::*;

use super::call::Call;
use crate::heaps::slots;
use crate::layout::Access::{Read, Write};
use crate::layout::{HeapNumber, untagged};
use crate::stacks;

/// Advice that changes neither what a range holds nor who can use it.
const HINTS: [i32; 17] = [
    MADV_NORMAL,
    MADV_RANDOM,
    MADV_SEQUENTIAL,
    MADV_WILLNEED,
    MADV_DOFORK,
    MADV_MERGEABLE,
    MADV_UNMERGEABLE,
    MADV_HUGEPAGE,
    MADV_NOHUGEPAGE,
    MADV_DONTDUMP,
    MADV_DODUMP,
    MADV_KEEPONFORK,
    MADV_COLD,
    MADV_PAGEOUT,
    MADV_POPULATE_READ,
    MADV_POPULATE_WRITE,
    MADV_COLLAPSE,
];

impl Call {
    /// Advice that is unknown here may discard the range.
    pub(super) fn advises(self, start: usize, size: usize, advice: i32) {
        if advice == MADV_DONTFORK {
            self.protects(start, size);
        } else if !HINTS.contains(&advice) {
            self.replaces(start, size);
        }
    }

    /// Code may change the protection of what it may read, since the checks and the keys still
    /// hold there. A range that leaves its heap could open a gap that guards another.
    pub(super) fn protects(self, start: usize, size: usize) {
        let first = untagged(start);
        // The pages of a static or of a frame hold its neighbours too.
        if !slots::touches_owned(first..first.saturating_add(size)) {
            return;
        }
        let heap = slots::owner(first).map(HeapNumber::addresses);
        let stays = heap.is_some_and(|heap| heap.contains(&first) && size <= heap.end - first);
        self.spans(if stays { Read } else { Write }, start, size);
    }

    pub(super) fn replaces(self, start: usize, size: usize) {
        self.spans(Write, start, size);
    }

    /// An older kernel writes a signal's frame with the keys of the code that it
    /// interrupts. So a stack in a heap must be known before the first signal comes.
    pub(super) fn sets_signal_stack(self, described: usize) {
        for stack in self.items::<stack_t>(Read, described, usize::from(described != 0)) {
            let (start, size) = (untagged(stack.ss_sp.addr()), stack.ss_size);
            let is_in_heap = slots::touches_owned(start..start.saturating_add(size));
            if is_in_heap && stack.ss_flags & SS_DISABLE == 0 {
                self.spans(Write, start, size);
                stacks::in_heaps::note(start);
            }
        }
    }

    /// The thread may get a signal before it runs any code that would notice its stack.
    pub(super) fn sets_thread_stack(self, start: usize, size: usize) {
        let start = untagged(start);
        if slots::touches_owned(start..start.saturating_add(size)) {
            self.spans(Write, start, size);
            stacks::in_heaps::expect(start);
        }
    }

    /// Without `MAP_FIXED`, the kernel replaces nothing.
    pub(super) fn maps(self, start: usize, size: usize, flags: i32) {
        if flags & (MAP_FIXED | MAP_FIXED_NOREPLACE) == MAP_FIXED {
            self.replaces(start, size);
        }
    }

    pub(super) fn remaps(self, start: usize, size: usize, new_size: usize, flags: i32, to: usize) {
        self.replaces(start, size);
        if flags & MREMAP_FIXED != 0 {
            self.replaces(to, new_size);
        }
    }
}
