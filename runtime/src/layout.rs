//! Where the heaps are, and which addresses each kind of access must avoid.
//!
//! The address space is cut into slots. Slot 1 holds the arena, 2 the lent heap and 3 the private
//! heap. The further heaps lie above those, and hold the program's compartments.

use std::fmt;
use std::ops::Range;

use cordon_layout::{ARENA_SLOT, Denial, HEAPS, LENT_SLOT, Layout, PRIVATE_SLOT, SLOTS};

pub const SLOT_BITS: u32 = Layout::NATIVE.slot_bits;
pub const SLOT: usize = 1 << SLOT_BITS;

/// Never accessible, at both ends of each slot.
pub const GAP: usize = Layout::NATIVE.gap as usize;

/// One of the three heaps that have names. The numbers are those that `abi::enter_heap` takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Heap {
    /// Unsafe code may do nothing here.
    Private = 0,
    /// Unsafe code may read.
    Lent = 1,
    /// Unsafe code may read and write.
    Arena = 2,
}

impl Heap {
    pub const ALL: [Heap; 3] = [Heap::Private, Heap::Lent, Heap::Arena];

    /// The heap whose slot holds `address`.
    #[inline(always)]
    pub fn of(address: usize) -> Option<Heap> {
        match untagged(address) >> SLOT_BITS {
            PRIVATE_SLOT => Some(Heap::Private),
            LENT_SLOT => Some(Heap::Lent),
            ARENA_SLOT => Some(Heap::Arena),
            _ => None,
        }
    }

    pub const fn number(self) -> HeapNumber {
        HeapNumber(self as u8)
    }

    /// The heap's addresses together with its gaps.
    pub const fn slot(self) -> Range<usize> {
        self.number().slot()
    }

    /// The addresses that objects can have.
    pub const fn addresses(self) -> Range<usize> {
        self.number().addresses()
    }

    pub const fn name(self) -> &'static str {
        ["private", "lent", "arena"][self as usize]
    }
}

/// Any heap, by the number that `abi::enter_heap` takes. The *further heaps* are those from 3 up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct HeapNumber(u8);

/// By a heap's number. One that is too large stands for the arena.
const SLOT_OF_HEAP: [u8; 256] = {
    let (mut slots, mut heap) = ([ARENA_SLOT as u8; _], 0);
    while heap < HEAPS {
        slots[heap] = Layout::NATIVE.slot_of(heap) as u8;
        heap += 1;
    }
    slots
};

const HEAP_IN_SLOT: [u8; SLOTS] = {
    let (mut heaps, mut heap) = ([u8::MAX; _], 0);
    while heap < HEAPS {
        heaps[SLOT_OF_HEAP[heap] as usize] = heap as u8;
        heap += 1;
    }
    heaps
};

impl HeapNumber {
    pub fn all() -> impl Iterator<Item = HeapNumber> + Clone {
        (0..HEAPS as u8).map(HeapNumber)
    }

    #[inline(always)]
    pub const fn new(number: u8) -> Option<HeapNumber> {
        match (number as usize) < HEAPS {
            true => Some(HeapNumber(number)),
            false => None,
        }
    }

    #[inline(always)]
    pub(crate) fn or_arena(number: u8) -> HeapNumber {
        HeapNumber::new(number).unwrap_or(Heap::Arena.number())
    }

    /// The heap whose slot holds `address`.
    #[inline(always)]
    pub fn of(address: usize) -> Option<HeapNumber> {
        HeapNumber::new(*HEAP_IN_SLOT.get(untagged(address) >> SLOT_BITS)?)
    }

    #[inline(always)]
    pub const fn get(self) -> u8 {
        self.0
    }

    #[inline(always)]
    pub(crate) const fn index(self) -> usize {
        self.0 as usize
    }

    /// What each of the heap's addresses is when shifted right by the slot's bits. It is below 64.
    #[inline(always)]
    pub const fn slot_number(self) -> usize {
        slot_number_of(self.0)
    }

    /// The heap's addresses together with its gaps.
    #[inline(always)]
    pub const fn slot(self) -> Range<usize> {
        self.slot_number() * SLOT..(self.slot_number() + 1) * SLOT
    }

    /// The addresses that objects can have.
    #[inline(always)]
    pub const fn addresses(self) -> Range<usize> {
        self.slot().start + GAP..self.slot().end - GAP
    }
}

/// As [`HeapNumber::slot_number`], for any number and with no branch.
#[inline(always)]
pub const fn slot_number_of(heap: u8) -> usize {
    let slot = SLOT_OF_HEAP[heap as usize] as usize;
    // SAFETY: cordon-layout asserts it.
    unsafe { std::hint::assert_unchecked(slot < SLOTS) };
    slot
}

impl fmt::Display for HeapNumber {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match Heap::ALL.get(self.index()) {
            Some(heap) => write!(f, "the {} heap", heap.name()),
            None => write!(f, "heap {}", self.0),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Access {
    Read = 0,
    Write = 1,
}

impl Access {
    /// What this access is denied in all unsafe code.
    #[inline(always)]
    pub const fn denial(self) -> Denial {
        match self {
            Access::Read => Denial::ALL_READS,
            Access::Write => Denial::ALL_WRITES,
        }
    }

    pub const fn name(self) -> &'static str {
        ["read", "write"][self as usize]
    }
}

/// An aarch64 processor ignores an address's top byte, so the checks must ignore it too.
#[inline(always)]
pub const fn untagged(address: usize) -> usize {
    if cfg!(target_arch = "aarch64") {
        address & (usize::MAX >> 8)
    } else {
        address
    }
}
