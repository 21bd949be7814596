//! Mappings that were freed and are kept for a while, since the kernel is slow to fill new ones.
//!
//! No thread runs while a program is idle, so what is kept is limited by size and not by time. As in
//! glibc, the limit starts low, and rises when the program asks again for what was given back.

use crate::layout::HeapNumber;

const FIRST_LIMIT: usize = 8 << 20;
const HIGHEST_LIMIT: usize = 40 << 20;

#[derive(Clone, Copy)]
pub struct Mapping {
    pub heap: HeapNumber,
    pub start: usize,
    pub size: usize,
}

pub struct Spares {
    /// The oldest is first, and the empty places are last.
    kept: [Option<Mapping>; 16],
    /// What the limit has risen by.
    raised: usize,
    given_back: usize,
}

impl Spares {
    pub const NONE: Spares = Spares {
        kept: [None; _],
        raised: 0,
        given_back: 0,
    };

    /// Keeps the mapping, and passes to `unmap` whichever no longer fit, which may be that one.
    pub fn keep(&mut self, spare: Mapping, mut unmap: impl FnMut(Mapping)) {
        let limit = FIRST_LIMIT + self.raised;
        if spare.size > limit {
            // One that can never be kept is no reason to keep others.
            self.given_back += if spare.size <= HIGHEST_LIMIT {
                spare.size
            } else {
                0
            };
            return unmap(spare);
        }
        loop {
            let total: usize = self.kept.iter().flatten().map(|kept| kept.size).sum();
            match self.kept.iter_mut().find(|place| place.is_none()) {
                Some(place) if total + spare.size <= limit => return *place = Some(spare),
                _ => self.take_oldest().into_iter().for_each(|oldest| {
                    self.given_back += oldest.size;
                    unmap(oldest);
                }),
            }
        }
    }

    pub fn take_oldest(&mut self) -> Option<Mapping> {
        self.take_at(0)
    }

    /// The smallest of the heap's that `fits`. Freed memory never goes to another heap.
    pub fn take(&mut self, heap: HeapNumber, fits: impl Fn(Mapping) -> bool) -> Option<Mapping> {
        let kept = self.kept.into_iter().flatten().enumerate();
        let fitting = kept.filter(|&(_, spare)| spare.heap == heap && fits(spare));
        self.take_at(fitting.min_by_key(|(_, spare)| spare.size)?.0)
    }

    fn take_at(&mut self, index: usize) -> Option<Mapping> {
        let spare = self.kept[index].take();
        self.kept[index..].rotate_left(1);
        spare
    }

    pub fn note_newly_mapped(&mut self, size: usize) {
        let regretted = size.min(self.given_back);
        self.given_back -= regretted;
        self.raised = (self.raised + regretted).min(HIGHEST_LIMIT - FIRST_LIMIT);
    }
}
