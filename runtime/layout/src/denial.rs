//! What one check denies, as the constant that the driver passes and the runtime tests.

use crate::{HEAPS, LENT_SLOT, Layout, PRIVATE_SLOT};

/// One bit for each slot that is denied, and flags in bits that no heap has.
///
/// A bit only ever adds to what is denied, so a denial that holds another's bits is as strict. The
/// private statics have no bit, because every check denies them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Denial(pub u64);

impl Denial {
    /// All memory that lies neither in a heap nor in the program's own file, apart from constants.
    /// Those cannot be written anyway, and programs give C `*mut` pointers to them that it only reads.
    pub const ELSEWHERE: Denial = Denial(1 << 63)
        .with(Denial::STACKS)
        .with(Denial::THREAD_LOCALS);
    /// That, and all the statics that can change.
    pub const OUTSIDE: Denial = Denial::ELSEWHERE.with(Denial(1 << 61));
    /// The compartments of the lent kind, which only the program's table knows.
    pub const LENT_KIND: Denial = Denial(1 << 62);
    /// The frames of Rust on each thread's stack.
    pub const STACKS: Denial = Denial(1 << 60);
    /// The program's own thread-local variables, and not those of its libraries.
    pub const THREAD_LOCALS: Denial = Denial(1 << 59);

    /// What no unsafe code may read.
    pub const ALL_READS: Denial = Denial(1 << PRIVATE_SLOT);
    /// What no unsafe code may write.
    pub const ALL_WRITES: Denial =
        Denial(1 << PRIVATE_SLOT | 1 << LENT_SLOT).with(Denial::LENT_KIND);

    #[inline(always)]
    pub const fn with(self, other: Denial) -> Denial {
        Denial(self.0 | other.0)
    }

    #[inline(always)]
    pub const fn includes(self, other: Denial) -> bool {
        self.0 & other.0 == other.0
    }

    /// Constants and statics have no gap around them, so the size of such an access matters however
    /// small it is.
    #[inline(always)]
    pub const fn excepts_constants(self) -> bool {
        self.includes(Denial::ELSEWHERE)
    }

    /// The one constant that a check is given. A shared borrow learns from its type which it needs.
    pub const fn pair(reads: Denial, writes: Denial) -> u128 {
        (writes.0 as u128) << 64 | reads.0 as u128
    }

    /// The reads' and the writes'.
    #[inline(always)]
    pub const fn of_pair(pair: u128) -> [Denial; 2] {
        [Denial(pair as u64), Denial((pair >> 64) as u64)]
    }
}

impl Layout {
    /// The slots of a set of heaps, in which bit `n` stands for heap `n`.
    #[inline(always)]
    pub const fn slots_of(self, heaps: u64) -> u64 {
        let upper = (heaps & ((1 << HEAPS) - 1)) >> 4 << self.slot_of(4);
        upper
            | (heaps & 1) << self.slot_of(0)
            | (heaps >> 1 & 1) << self.slot_of(1)
            | (heaps >> 2 & 1) << self.slot_of(2)
            | (heaps >> 3 & 1) << self.slot_of(3)
    }

    /// Denies every heap but these.
    #[inline(always)]
    pub const fn all_but(self, heaps: u64) -> Denial {
        Denial(self.slots_of(!heaps))
    }

    /// The slots below 64 in which `denial` may deny an address. One bit test of this passes the rest.
    #[inline(always)]
    pub const fn suspects(self, denial: Denial) -> u64 {
        let heaps = self.slots_of(u64::MAX);
        // The statics may lie in any slot that has no heap.
        let mut slots = denial.0 | !heaps;
        if denial.includes(Denial::LENT_KIND) {
            slots |= self.slots_of(!0b111);
        }
        slots
    }
}
