//! Where the heaps lie on each processor. Every other part of Cordon takes these numbers from here.
//!
//! The address space is cut into slots of one size, and each heap has a slot. So an address shifted
//! right names its heap: on x86-64, `0x322580300c0 >> 40` is 3, the private heap's slot.
//!
//! Both ends of a slot are a gap that is never accessible. Checks are left out on the strength of
//! the gaps, so this crate does not compile if one is too narrow for that.

#![no_std]

mod denial;
pub mod table;
pub mod thread;

pub use denial::Denial;

pub const ARENA_SLOT: usize = 1;
pub const LENT_SLOT: usize = 2;
pub const PRIVATE_SLOT: usize = 3;

/// Heaps are numbered from zero: private, lent, the arena, and then the further heaps.
pub const HEAPS: usize = 40;

/// Every heap's slot is below this, so a set of heaps is one 64-bit constant.
pub const SLOTS: usize = 64;

/// An access of up to this size is checked by its first byte alone.
pub const JUDGED_BY_START: u64 = 2 << 30;

/// The optimiser lets one check stand for another whose address is at most this far away.
pub const NEAR: u64 = 1 << 26;

/// What a 32-bit index reaches in a table of words. It stands in for [`NEAR`] where gaps allow.
pub const FAR: u64 = (1 << 35) + NEAR;

/// The section for the statics that no unsafe code is given. The linker marks its two ends.
pub const PRIVATE_STATICS: &str = "cordon_statics";

/// A variable that moves is looked up by the span of the stack that it starts in. A span is at least
/// 2 to this power bytes long, and no shorter than the variable.
pub const LEAST_SPAN_BITS: u32 = 16;

/// The address space of one kind of processor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// A slot is 2 to this power bytes long.
    pub slot_bits: u32,
    /// The size of the gap at each end of a slot.
    pub gap: u64,
    /// How far the optimiser lets an index carry an address from the one that was checked.
    pub reach: u64,
    /// Heap 3 follows the private heap. The heaps after it start at this slot, past those where
    /// the kernel may put a program or its libraries.
    pub upper_slot: usize,
}

impl Layout {
    /// With an unlimited stack, the kernel puts libraries between 5 and 22 TiB. A program lies in
    /// slot 85 or 86, which a bit test takes for 21 or 22.
    pub const X86_64: Layout = Layout {
        slot_bits: 40,
        gap: 80 << 30,
        reach: FAR,
        upper_slot: 23,
    };

    /// Heap 3 ends at 320 GiB, below where a kernel with 39 address bits puts a program.
    pub const AARCH64: Layout = Layout {
        slot_bits: 36,
        gap: 4 << 30,
        reach: NEAR,
        upper_slot: 8,
    };

    pub const ALL: [Layout; 2] = [Layout::X86_64, Layout::AARCH64];

    /// That of the code that names this constant. A tool that compiles for another processor must
    /// use that processor's.
    pub const NATIVE: Layout = match cfg!(target_arch = "x86_64") {
        true => Layout::X86_64,
        false => Layout::AARCH64,
    };

    /// The number of a heap's slot.
    #[inline(always)]
    pub const fn slot_of(self, heap: usize) -> usize {
        match heap {
            0 => PRIVATE_SLOT,
            1 => LENT_SLOT,
            2 => ARENA_SLOT,
            3 => PRIVATE_SLOT + 1,
            _ => self.upper_slot + heap - 4,
        }
    }

    /// The farthest that an access can get from the address that was tested for it. One reach leads
    /// to a check that was lifted out of a loop, and another to a check that this one covers. A
    /// loop's step, and the access that must be made in each round, add a few times [`NEAR`].
    const fn unchecked_distance(self) -> u64 {
        2 * self.reach + 8 * NEAR + JUDGED_BY_START
    }
}

const _: () = {
    let mut layouts = Layout::ALL.as_slice();
    while let [layout, rest @ ..] = layouts {
        assert!(
            layout.unchecked_distance() <= layout.gap,
            "an access whose check was removed could cross a gap this narrow"
        );
        assert!(2 * layout.gap < 1 << layout.slot_bits);
        assert!(1 << layout.slot_of(HEAPS - 1) < Denial::THREAD_LOCALS.0);
        layouts = rest;
    }
};
